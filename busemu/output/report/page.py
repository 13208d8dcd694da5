"""Joins the files under assets/ and a report's data into one page.

The scripts are ES modules, so that they can be linted and read one by one. A page opened from a
file cannot import any, so they become a single module here, each after those it imports. Their
top-level names must therefore differ.
"""

import base64
import hashlib
import re
from pathlib import Path
from string import Template

_ASSETS = Path(__file__).parent / "assets"
_STYLES = ("theme.css", "page.css", "timeline/timeline.css", "panels/panels.css")
_IMPORT = re.compile(r'^import \{[^}]*\} from "([^"]+)";\n', re.MULTILINE)


def page(packed: str) -> str:
    """All in ASCII, so that it survives a pipe or a bug tracker of any encoding."""
    modules: dict[Path, str] = {}
    _gather(_ASSETS / "main.js", modules)
    script = re.sub(r"[^\0-\x7F]", lambda m: f"\\u{{{ord(m[0]):x}}}", "\n".join(modules.values()))
    style = "\n".join((_ASSETS / name).read_text("ascii") for name in _STYLES)
    # The browser itself then refuses any request, and any script but this one.
    policy = (
        f"default-src 'none'; img-src data:; style-src {_hash(style)}; script-src {_hash(script)}"
    )
    html = (_ASSETS / "page.html").read_text("utf-8").encode("ascii", "xmlcharrefreplace").decode()
    return Template(html).substitute(
        policy=policy,
        style=f"<style>{style}</style>",
        script=f'<script type="module">{script}</script>',
        data=f'<script id="data" type="application/octet-stream">{packed}</script>',
    )


def _gather(path: Path, modules: dict[Path, str]) -> None:
    if path not in modules:
        source = path.read_text("utf-8")
        for name in _IMPORT.findall(source):
            _gather((path.parent / name).resolve(), modules)
        modules[path] = _IMPORT.sub("", source)


def _hash(text: str) -> str:
    return f"'sha256-{base64.b64encode(hashlib.sha256(text.encode()).digest()).decode()}'"
