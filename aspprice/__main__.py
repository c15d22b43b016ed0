from aspprice.cli import script

script()
