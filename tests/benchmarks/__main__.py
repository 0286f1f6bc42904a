import os
import platform
import sys

from tests.benchmarks import engines, errors, files, models, smiles, window

BENCHMARKS = {
    "closed-form": engines.closed_form,
    "american": engines.american,
    "pde": engines.finite_differences,
    "smile": smiles.local_volatility,
    "chain": smiles.large_chain,
    "heston": models.heston,
    "risk": models.book_risk,
    "stated-errors": errors.stated_errors,
    "daily": engines.daily,
    "memory": files.simulation_memory,
    "file": files.large_file,
    "report": files.report,
    "window": window.responsiveness,
    "book": window.large_book,
    "start-up": window.start_up,
}

names = sys.argv[1:] or list(BENCHMARKS)
if unknown := set(names) - set(BENCHMARKS):
    sys.exit(f"No benchmark is named {', '.join(unknown)}. Choose among: {', '.join(BENCHMARKS)}")
print(f"{platform.platform()}, {os.cpu_count()} cores, Python {platform.python_version()}\n")
print("| Work | Ours | Peer | Ratio | Target | Accuracy |\n|---|---|---|---|---|---|")
missed = 0
for name in names:
    for row in BENCHMARKS[name]():
        missed += not row.met
        ratio = f"{row.ratio:,.0f}" if row.ratio >= 20 else f"{row.ratio:.2f}"
        target = f"{'≤' if row.ceiling else '≥'} {row.target:,g}{'' if row.met else ' MISSED'}"
        print(f"| {row.work} | {row.ours} | {row.peer} | {ratio} | {target} | {row.accuracy} |", flush=True)
sys.exit(int(missed > 0))
