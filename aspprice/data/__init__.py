"""What a file is read into: graphs, cities, deliveries and cut lists."""
