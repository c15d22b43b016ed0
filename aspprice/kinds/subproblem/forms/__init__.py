"""The forms that a block is recognized as. Each is priced by the kind of column that suits it."""
