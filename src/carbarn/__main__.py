from carbarn.cli import main

main()
