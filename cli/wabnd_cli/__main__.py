from wabnd_cli.main import main

main()
