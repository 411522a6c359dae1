from srsym.cli import main

main()
