import sys

from ._entry.cli.main import main

sys.exit(main())
