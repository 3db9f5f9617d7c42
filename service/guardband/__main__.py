from guardband.cli.main import main

main()
