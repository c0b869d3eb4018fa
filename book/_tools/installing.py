"""How a reader gets the package: from the repository, or else as a wheel."""

import os
from pathlib import Path

from hatchling.builders.wheel import WheelBuilder

from apenft import __version__

from .chapters import ROOT

WHEEL = f"apenft-{__version__}-py3-none-any.whl"
KIT = "student-notebooks.zip"
MARK = "<!-- generated: install -->"
_FIRST_STEPS = [
    "apenft examine --example laser",
    "apenft examine yours.csv --all-columns",
]


def repository() -> str | None:
    """The project's address, which only the publishing workflow knows."""
    server, name = (
        os.environ.get("GITHUB_SERVER_URL"),
        os.environ.get("GITHUB_REPOSITORY"),
    )
    return f"{server}/{name}" if server and name else None


def site() -> str | None:
    """Where GitHub Pages publishes that repository's site."""
    if os.environ.get("GITHUB_SERVER_URL") != "https://github.com" or not repository():
        return None
    owner, name = os.environ["GITHUB_REPOSITORY"].split("/")
    host = f"{owner.lower()}.github.io"
    return f"https://{host}" if name.lower() == host else f"https://{host}/{name}"


def commands(requirement: str, steps: list[str], unzip: bool = False) -> str:
    """For Linux or macOS, and for Windows.

    They call the environment's programs by their paths, since PowerShell may forbid activating it.
    """
    blocks = []
    for system, python, programs in [
        ("On Linux or macOS", "python3", "apenft-env/bin/"),
        ("On Windows, in cmd or PowerShell", "py", "apenft-env\\Scripts\\"),
    ]:
        lines = [f"{python} -m zipfile -e {KIT} apenft-course"] if unzip else []
        lines.append(f"{python} -m venv apenft-env")
        lines.append(f'{programs}python -m pip install "{requirement}"')
        lines += [programs + step for step in steps]
        blocks.append("\n".join([f"{system}:", "", "```text", *lines, "```"]))
    return "\n\n".join(blocks)


def quick_start() -> str:
    """For the site, whose script turns the wheel's name into its address."""
    if repository():
        text = away_from_the_site()
    else:
        link = (
            f'<a id="wheel" href="../_static/{WHEEL}" download>a wheel on this site</a>'
        )
        text = _instructions(f"pip gets the code from {link}.", WHEEL)
    return f'<div class="commands">\n\n{text}\n\n</div>'


def away_from_the_site() -> str:
    """For the PDF, and for a page that was downloaded."""
    if repository():
        source = f"pip gets the code from [its repository]({repository()}), with git."
        return _instructions(source, f"git+{repository()}")
    source = (
        f"The package is in `{KIT}`, which the book's site offers beside the PDF. Open a terminal "
        "in the folder where you saved that file."
    )
    return _instructions(source, f"apenft-course/{WHEEL}", unzip=True)


def in_the_kit() -> str:
    return _instructions(
        "The package is in this notebook's folder, so open a terminal there.", WHEEL
    )


def _instructions(source: str, requirement: str, unzip: bool = False) -> str:
    return (
        f"You need Python 3.11 or later. {source}\n\n"
        f"{commands(requirement, _FIRST_STEPS, unzip)}\n\n"
        "In the last command, put the name of your own file. Elsewhere we write just `apenft` for "
        "that program, without its folder."
    )


def install_cell() -> dict:
    """A notebook's first cell, for Colab and anywhere else that lacks the package."""
    lines = [
        "import sys\n",
        "from importlib.util import find_spec\n",
        "\n",
        'if not find_spec("apenft"):  # as on Colab\n',
        f'    %pip install "git+{repository()}"\n',
        '    if "numpy" in sys.modules:  # pip may have replaced a loaded library\n',
        '        raise RuntimeError("apenft is installed. Restart the session, and run again.")',
    ]
    empty = {"execution_count": None, "metadata": {}, "outputs": []}
    return {"cell_type": "code", "id": "install", "source": lines, **empty}


def build_wheel(folder: Path) -> None:
    list(WheelBuilder(str(ROOT)).build(directory=str(folder), versions=["standard"]))
