"""Damage valid input at random: the readers must give a result or an `InputError`.

Whatever loads must also survive saving. Usage: python benchmarks/fuzz.py [SECONDS] [SEED]
"""

import io
import random
import shutil
import sys
import tempfile
import time
import traceback
import warnings
import zipfile
from collections import Counter
from pathlib import Path

from experiments.commands.starter import write_starter
from mmproblem.errors import InputError, InputWarning
from mmproblem.reading import describe, load_instance, load_yaml, save_instance

INPUTS = Path(__file__).parent.parent / "tests" / "data" / "inputs"
PIECES = [
    *"\n\r\t ,;:|\"'#-/%.=&*![]{}\0\x1a\ufeff²٣é铁",
    *["0", "-1", "1e999", "1e-320", "nan", "inf", "1,234", "1.234", "25:61", "13 pm", "9" * 500],
    *["null", "NO", "007", "=1+1", "_x0041_", "<<: ", "&a ", "*a", "!!set ", "? ", "---\n", "- "],
    *["road", "mode", "from", "name", "capacity", "(10k)", "sep=;\n", "01/02/2024", "../", ".xlsx"],
]
PRICES = "date,open,close\n13/01/2024,0.05,0.06\n2024-01-15,0.06,0.07\n"


def damaged(data: bytes, rng: random.Random) -> bytes:
    for _ in range(rng.choice([1, 1, 2, 5])):
        # Half of the damage goes to the start, where the header is.
        start = rng.randint(0, min(len(data), rng.choice([80, len(data)])))
        end = start + rng.choice([0, 0, 1, 3, 30, len(data)])
        copied = rng.randint(0, len(data))
        piece = rng.choice(PIECES).encode()
        choices = [piece, piece, piece, b"", rng.randbytes(2), data[copied : copied + 40]]
        data = data[:start] + rng.choice(choices) + data[end:]
    return data


def damaged_workbook(data: bytes, rng: random.Random) -> bytes:
    """Damage one part inside the archive; its checksums would catch anything else."""
    result = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(data)) as old, zipfile.ZipFile(result, "w") as new:
        victim = rng.choice(old.namelist())
        for name in old.namelist():
            new.writestr(name, damaged(old.read(name), rng) if name == victim else old.read(name))
    return result.getvalue()


def samples(root: Path) -> list[Path]:
    shutil.copytree(INPUTS, root, dirs_exist_ok=True)
    write_starter(root / "starter")
    write_starter(root / "starter-workbook", workbook=True)
    (root / "starter" / "prices.csv").write_text(PRICES)
    main = root / "starter" / "instance.yaml"
    main.write_text(main.read_text().replace("carbon: {", "carbon: {history: prices.csv, "))
    save_instance(load_instance(root / "starter"), root / "inline" / "instance.yaml")
    return sorted(path for path in root.glob("*/*") if path.suffix != ".py")


def attempt(path: Path, rng: random.Random) -> str:
    try:
        if path.name == "config.yaml":
            load_yaml(path)
            return "loaded"
        instance = load_instance(path.parent)
    except InputError:
        return "refused"
    describe(instance)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder, rng.choice(["copy", "copy.yaml", "copy.xlsx"]))
        save_instance(instance, copy)
        assert load_instance(copy) == instance, f"{copy.name} differs"
    return "loaded"


def main(seconds: float = 120, seed: int = 1) -> int:
    warnings.simplefilter("ignore", InputWarning)
    rng = random.Random(seed)
    outcomes: Counter[str] = Counter()
    with tempfile.TemporaryDirectory() as root:
        paths = samples(Path(root))
        stop = time.monotonic() + seconds
        while time.monotonic() < stop:
            path = rng.choice(paths)
            original = path.read_bytes()
            damage = damaged_workbook if path.suffix == ".xlsx" else damaged
            path.write_bytes(damage(original, rng))
            try:
                outcomes[attempt(path, rng)] += 1
            except Exception:
                outcomes["failed"] += 1
                kept = shutil.copytree(path.parent, Path(tempfile.mkdtemp(), path.parent.name))
                print(f"{kept / path.name}\n{traceback.format_exc(limit=-2)}", file=sys.stderr)
            path.write_bytes(original)
    print(dict(outcomes))
    return 1 if outcomes["failed"] else 0


if __name__ == "__main__":
    sys.exit(main(*map(int, sys.argv[1:])))
