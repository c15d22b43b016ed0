Route #1: 1 4 8
Route #2: 2 9
Route #3: 7 3 5 6
Cost 84.96594479971756
