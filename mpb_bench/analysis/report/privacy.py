"""A report is sent to others, so it holds no absolute path and no login."""

import getpass
import re
from pathlib import Path

import pandas as pd

STORED_SET = "_stored_set"
"""An added column: the set's name in the result folder."""

# The folders of a path that begins at the root. Within quotes, their names may hold spaces.
_FOLDERS = re.compile(
    r"""(?<=["'])(?:[A-Z]:)?[/\\](?:[^"'\n/\\]+[/\\])+"""
    r"""|(?<![\w.:/)\]])(?:[A-Z]:)?[/\\](?:[^\s"'/\\]+[/\\])+"""
)


def without_paths(text: str) -> str:
    """Keep only the last name of each absolute path."""
    anonymous = text.replace(f"{Path.home()}/", "/home/").replace(str(Path.home()), "~")
    return _FOLDERS.sub("", anonymous)


def without_login(rows: pd.DataFrame) -> pd.DataFrame:
    """Rename a set that is called after the home folder in which its files lay."""
    shown = rows["set"].replace([Path.home().name, getpass.getuser()], "own")
    return rows.assign(**{STORED_SET: rows["set"]}, set=shown)
