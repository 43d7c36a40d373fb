from diversitree.cli import main

main()
