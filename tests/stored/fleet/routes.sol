Route #1: 1 2 9
Route #2: 3 5 6
Route #3: 7 4 8
Types 2 2 1
Cost 138.4740646210031
