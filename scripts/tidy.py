"""tidy.py BUILD [PATTERN]: runs clang-tidy on each compiled unit that has changed since it last passed."""
import hashlib
import json
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
TIDY = ["clang-tidy-19", "--quiet", f"--config-file={ROOT / '.clang-tidy'}",
        "--extra-arg=-Wno-unknown-warning-option", "--extra-arg=-Wno-error"]


def own_inputs(build: Path) -> dict[Path, list[Path]]:
    """The project's files behind each compiled unit, as the compiler told Ninja."""
    listing = subprocess.run(["ninja", "-t", "deps"], cwd=build, check=True, capture_output=True, text=True)
    inputs = {}
    for block in listing.stdout.split("\n\n"):
        names = [line.strip() for line in block.splitlines()[1:]]
        files = [(build / name).resolve() for name in names if not name.startswith("/usr/")]
        # A sanitizer's list may stand before the unit itself.
        if unit := next((file for file in files if file.suffix != ".txt"), None):
            inputs[unit] = files
    return inputs


def check(build: Path, unit: Path, inputs: list[Path]) -> bool:
    digest = hashlib.sha256()
    for path in [ROOT / ".clang-tidy", *inputs]:
        digest.update(path.read_bytes())
    passed = build / "tidy" / digest.hexdigest()
    if passed.exists():
        return True
    result = subprocess.run([*TIDY, "-p", str(build), str(unit)], capture_output=True, text=True, check=False)
    if result.returncode != 0:
        print(result.stdout, result.stderr, flush=True)
        return False
    passed.touch()
    return True


def main(folder: str, pattern: str = "") -> int:
    build = Path(folder).resolve()
    (build / "tidy").mkdir(exist_ok=True)
    inputs = own_inputs(build)
    units = [Path(entry["file"]) for entry in json.loads((build / "compile_commands.json").read_text())]
    units = [unit for unit in units if pattern in str(unit)]
    if unbuilt := [unit for unit in units if unit not in inputs]:
        print(f"{unbuilt[0]} is not built; run scripts/test first", file=sys.stderr)
        return 1
    # What the build generates whole is left out.
    units = [unit for unit in units if any(path.suffix == ".cpp" and build not in path.parents
                                           for path in inputs[unit])]
    with ThreadPoolExecutor(os.cpu_count()) as pool:
        results = list(pool.map(lambda unit: check(build, unit, inputs[unit]), units))
    print(f"clang-tidy: {results.count(False)} of {len(units)} units have findings")
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
