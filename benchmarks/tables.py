"""The benchmark's figures as Markdown, and its plots."""

from pathlib import Path
from statistics import geometric_mean, median

NAMES = {"cbc": "CBC", "highs": "HiGHS", "cpsat": "CP-SAT"}


def _table(header: list[str], lines: list[list[str]]) -> str:
    rule = ["---"] + ["---:"] * (len(header) - 1)
    return "\n".join(f"| {' | '.join(cells)} |" for cells in (header, rule, *lines))


def _seconds(value: float | None) -> str:
    return "–" if value is None else f"{value:.2g}" if value < 1 else f"{value:.1f}"


def _gap(value: float | None) -> str:
    return "–" if value is None else f"{100 * value:.2g}"


def _best(row: dict, peers: list[str]) -> float | None:
    times = [run["seconds"] for route, run in row.items() if route.split()[0] in peers and run["seconds"]]
    return min(times, default=None)


def race(rows: dict[str, dict], peers: list[str], limit: float) -> str:
    def mean(times) -> float:
        return geometric_mean(min(seconds or limit, limit) for seconds in times)

    ours = [row["nearfit"] for row in rows.values()]
    lines = []
    for name, row in rows.items():
        own, times = row["nearfit"], []
        for peer in peers:
            best = _best(row, [peer])
            times.append(_seconds(best) + ("ᵉ" if best and best == row[f"{peer} exact"]["seconds"] else ""))
        gaps = [" / ".join(_gap(row[f"{peer} exact"]["gap"]) for peer in peers)] if peers else []
        proof = f"{own['proof']}, {own['proof_bytes'] / 1000:.1f} kB, {1000 * own['check_seconds']:.0f} ms"
        shown = _seconds(own["seconds"]) if own["seconds"] else f"– (gap {_gap(own['gap'])} %)"
        lines.append([name, shown, *times, *gaps, proof if own["checked"] else "–"])
    header = ["case", "Nearfit", *(NAMES[peer] for peer in peers), *(["exact gaps, %"] if peers else []), "proof"]

    runs = ("", "full_", "bare_", "polished_")
    own_mean, full, bare, polished = (mean(own[f"{run}seconds"] for own in ours) for run in runs)
    certified = [own for own in ours if own["seconds"]]
    notes = [
        f"Nearfit: {len(certified)} of {len(rows)} certified, {sum(own['checked'] for own in ours)} with a checked"
        f" bound; geometric mean {own_mean:.3g} s, of which proof trees add {100 * (full / bare - 1):.0f} %."
        f" With the shrinking after the certificate, {polished:.3g} s."
    ]
    if certified:
        stages = (f"{median(own['shares'][stage] for own in certified):.2f}" for stage in range(3))
        notes.append(
            "Median share of the tolerance used: {} at first, {} by default, {} with polish 0.5.".format(*stages)
        )
    for label, group in [(NAMES[peer], [peer]) for peer in peers] + [("Best peer of each case", peers)] * bool(peers):
        times = [_best(row, group) for row in rows.values()]
        notes.append(
            f"{label}: {sum(map(bool, times))} of {len(rows)}; geometric mean {mean(times):.3g} s,"
            f" {mean(times) / own_mean:.0f} times Nearfit's."
        )
    if "cbc" in peers:
        plain = {name: (row["cbc exact"]["seconds"], row["nearfit"]["seconds"]) for name, row in rows.items()}
        slow = [name for name, (cbc, own) in plain.items() if cbc and (own or limit) > 2 * cbc + 0.05]
        notes.append(f"Slower than twice exact CBC plus 50 ms: {', '.join(slow) or 'none'}.")
    for name, own in zip(rows, ours, strict=True):
        if name.startswith("clustered"):
            with_boxes, without = (
                f"{_seconds(own[run])} s" if own[run] else "not certified" for run in ("seconds", "no_boxes_seconds")
            )
            notes.append(f"{name}: {with_boxes} with its {own['boxes']} boxes, {without} without.")
    return _table(header, lines) + "\n\n" + "\n".join(f"- {note}" for note in notes)


def calls(rows: dict[str, list[dict]]) -> str:
    def outcomes(runs: list[dict]) -> str:
        words = (run["outcome"] + (f" ({_gap(run['gap'])} %)" if run["outcome"] == "unproven" else "") for run in runs)
        return ", ".join(dict.fromkeys(words))

    lines = [
        [
            name,
            outcomes(runs),
            *(_seconds(pick(run["seconds"] for run in runs)) for pick in (median, max)),
            f"{max(run['megabytes'] for run in runs):.0f}",
        ]
        for name, runs in rows.items()
    ]
    return _table(["case", "outcome", "median, s", "slowest, s", "peak memory, MB"], lines)


def models(rows: dict[str, tuple[dict, float | None]], limit: float) -> str:
    lines, ratios, behind = [], [], []
    for name, (own, theirs) in rows.items():
        outcome = own["outcome"] + (f", gap {_gap(own['gap'])} %" if own["outcome"] == "unproven" else "")
        lines.append(
            [name, outcome + ("" if own["checked"] else ", unchecked"), _seconds(own["answer"]), _seconds(theirs)]
        )
        ratios.append((theirs or limit) / min(own["answer"], limit))
        behind += [name] * bool(theirs and own["answer"] > 2 * theirs + 0.1)
    runs = [own for own, _ in rows.values()]
    settled = sum(own["outcome"] in ("certified", "infeasible", "unbounded") for own in runs)
    close = sum(own["outcome"] == "unproven" and own["gap"] is not None and own["gap"] <= 1e-4 for own in runs)
    notes = [
        f"{sum(own['objective'] is not None for own in runs)} of {len(rows)} have a solution, {settled} are settled,"
        f" and {close} more are within 0.01 %. The longest call took {max(own['seconds'] for own in runs):.1f} s.",
        f"HiGHS matches {sum(theirs is not None for _, theirs in rows.values())} of the answers,"
        f" and takes {geometric_mean(ratios):.1f} times as long in the geometric mean.",
        f"Slower than twice HiGHS plus 0.1 s: {', '.join(behind) or 'none'}.",
    ]
    return (
        _table(["case", "outcome", "Nearfit, s", "HiGHS, s"], lines) + "\n\n" + "\n".join(f"- {note}" for note in notes)
    )


def scaling(sizes: dict[str, dict]) -> str:
    lines = [
        [name, _seconds(run["seconds"]), _seconds(run["json_seconds"]), f"{run['megabytes']:.0f}"]
        for name, run in sizes.items()
    ]
    return _table(["case", "bytes to result, s", "`json.loads` alone, s", "peak memory, MB"], lines)


def plot(sizes, runs: list[dict], epsilons, curves: dict[str, list], limit: float, file: Path) -> None:
    from matplotlib.figure import Figure

    figure = Figure(figsize=(10, 3.8), layout="constrained")
    by_size, by_epsilon = figure.subplots(1, 2)
    for field, label, style in (("seconds", "Nearfit, bytes to result", "o-"), ("json_seconds", "json.loads", "s--")):
        by_size.loglog(sizes, [run[field] for run in runs[: len(sizes)]], style, label=label)
    by_size.set(title="Knapsack, 5 rows, ε = 0.1", xlabel="items", ylabel="seconds")
    for name, times in curves.items():
        by_epsilon.loglog(epsilons, [seconds or limit for seconds in times], "o-", label=name)
    by_epsilon.axhline(limit, color="grey", linestyle=":", label="not certified in time")
    by_epsilon.set(title="Time against tolerance", xlabel="ε", xticks=epsilons, xticklabels=epsilons)
    for axes in (by_size, by_epsilon):
        axes.legend(fontsize=8)
        axes.grid(alpha=0.3)
    figure.savefig(file, dpi=110)
