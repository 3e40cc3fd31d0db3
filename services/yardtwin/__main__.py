from yardtwin.cli.main import main

main()
