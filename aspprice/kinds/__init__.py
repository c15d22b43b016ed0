"""What columns mean. Each kind prices, lists and decodes its own, behind the protocols of `generation`."""
