import sys

from dea._cli import main

sys.exit(main())
