"""Keep what this release stores, for later ones to open: `python -m tests.portal.releases.make`.

All its data are simulated.
"""

import shutil
import tempfile
from pathlib import Path

from analysis import __version__
from tests.portal.site import Site

FIXTURES = Path(__file__).parent / "fixtures"
# A final report under amendment holds every kind of record.
FILL = "from tests.portal.blindness import world; world.advance_to(world.build('amending'), 'amending')"

if __name__ == "__main__":
    target = FIXTURES / __version__
    target.mkdir(parents=True)
    with tempfile.TemporaryDirectory() as folder, Site(folder) as site:
        site.manage("migrate")
        site.python(FILL)
        site.manage("backup", target / "backup.zip")
        site.manage("evaluate", "examples/simulated-rotor-bilateral", "--out", site.folder / "out")
        shutil.copy(site.folder / "out" / "archive.zip", target)
