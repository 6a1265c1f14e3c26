import sys

from dawbridge.cli import main

sys.exit(main())
