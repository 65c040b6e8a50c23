"""The data: each set is one N-Triples file, which every engine loads."""

import hashlib
import subprocess
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import pyoxigraph

import install
import shop
from options import Settings


@dataclass(frozen=True)
class Dataset:
    name: str
    about: str
    file: Path
    home: Path  # Keeps each engine's database of this very file.

    def warm(self) -> None:
        """Reads the file, so that no load pays for the disk."""
        with self.file.open("rb", buffering=0) as file:
            while file.read(1 << 20):
                pass


def prepare(name: str, settings: Settings, lbr: Path) -> Dataset:
    work = settings.work
    if name == "lubm" and settings.lubm:
        about, file = settings.lubm.name, settings.lubm
    elif name == "lubm":
        about = f"{settings.universities} generated universities"
        command = generate_command(lbr, settings.universities)
        file = _made(
            work / f"lubm-{settings.universities}.nt",
            lambda out: subprocess.run(command, stdout=out, check=True),
        )
    elif name == "shop":
        about = f"generated at scale {settings.shop_scale:g}"
        version = short_hash(Path(shop.__file__).read_text(encoding="utf-8"))
        file = _made(
            work / f"shop-{settings.shop_scale:g}-{version}.nt",
            lambda out: shop.write(settings.shop_scale, out),
        )
    else:
        sources = _lv2_files(settings.lv2)
        about = f"{len(sources)} Turtle files"
        version = short_hash("".join(map(fingerprint, sources)))
        file = _made(work / f"lv2-{version}.nt", lambda out: _merge(sources, out))
    home = work / f"{name}-{fingerprint(file)}"
    home.mkdir(exist_ok=True)
    return Dataset(name, about, file, home)


def generate_command(lbr: Path, universities: int) -> list[str]:
    return [str(lbr), "generate", "lubm", "--universities", str(universities)]


def fingerprint(path: Path) -> str:
    """Changes when the file does."""
    stat = path.stat()
    return short_hash(f"{path} {stat.st_size} {stat.st_mtime_ns}")


def short_hash(text: str) -> str:
    return hashlib.sha256(text.encode()).hexdigest()[:8]


def _made(path: Path, write: Callable[[BinaryIO], object]) -> Path:
    if not path.exists():
        partial = path.with_suffix(".partial")
        with partial.open("wb") as out:
            write(out)
        partial.rename(path)
    return path


def _lv2_files(folder: Path) -> list[Path]:
    if not any(folder.rglob("*.ttl")):
        install.debian_package("lsp-plugins-lv2")
    if files := sorted(folder.rglob("*.ttl")):
        return files
    raise SystemExit(f"error: there are no Turtle files in {folder}")


def _merge(sources: list[Path], out: BinaryIO) -> None:
    for source in sources:
        triples = pyoxigraph.parse(path=source, base_iri=source.as_uri(), rename_blank_nodes=True)
        pyoxigraph.serialize(triples, out, pyoxigraph.RdfFormat.N_TRIPLES)
