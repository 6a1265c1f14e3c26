from dawbridge.cli import program

program()
