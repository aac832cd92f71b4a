from wardopt.cli import main

main()
