import sys

from refmodel.cli.main import main

sys.exit(main())
