"""Fits the prices in terms.rs to measured runs, and tests the forecast on other scenarios.

    python3 src/city/forecast/fit.py target/release/fogmend

It needs Linux and a few minutes. It measures processor time and peak resident memory, so other
programs disturb it little. Copy the printed prices into terms.rs, and the errors into the manual.
"""

import json
import math
import os
import random
import statistics
import subprocess
import sys
import tempfile
from pathlib import Path

SHIPPED = Path(__file__).resolve().parents[3] / "scenarios"
STRATEGIES = ["paper", "exact", "indexed", "rollback", "local_rollback"]
RATE, DELAY, STRATEGY = "attacks.rate", "ids.delay.mean", "recovery.strategy"
UPDATE = "transactions.update."
QUIET = {RATE: "0/h"}
LOADED = {
    "storage.preset": "sd-card",
    "recovery.share": 0.5,
    "utilities.electricity.interval": "5min",
    DELAY: "1h",
}


def city(meters, pub_fogs):
    return f"city.pub_fogs = {pub_fogs}\nutilities.electricity.meters = {meters}"


def grid(meters, side):
    places = [(x, y) for x in range(side) for y in range(side)]
    nodes = [f'{{ name = "{x}-{y}", x = "{x}km", y = "{y}km" }}' for x, y in places]
    links = [
        f'{{ from = "{x}-{y}", to = "{u}-{v}" }}'
        for x, y in places
        for u, v in [(x + 1, y), (x, y + 1)]
        if max(u, v) < side
    ]
    backbone = f"[network.backbone]\nnodes = [{','.join(nodes)}]\nlinks = [{','.join(links)}]"
    return f"utilities.electricity.meters = {meters}\n{backbone}"


def workload(name):
    return (SHIPPED / "workloads" / f"{name}.toml").read_text()


def trace():
    with open("trace.csv", "w") as file:
        file.write("meter,time,Wh\n")
        for meter in range(1000):
            for hour in range(28 * 24):
                use = (meter + 37 * hour) % 900
                file.write(f"m{meter},2020-02-{hour // 24 + 1:02}T{hour % 24:02}:00,{use}\n")
    return 'utilities.electricity.trace = { file = "trace.csv", kind = "interval" }'


def chosen_cases():
    """Each stresses one term or one way of recovering."""
    yield "", {}
    yield city(100, 2), {}
    yield city(100_000, 20), QUIET
    yield city(1_000_000, 200), {**QUIET, "duration": "2h"}
    yield city(2_000_000, 500), {"duration": "1min"}
    yield city(3000, 4), {"duration": "30d", STRATEGY: "exact"}
    yield city(20_000, 10), {**QUIET, "workload.queries": "4/h"}
    yield city(20_000, 10), {**QUIET, "workload.bills": "30min"}
    yield city(20_000, 10), {**QUIET, "workload.totals": "10s"}
    yield city(20_000, 4000), {**QUIET, "duration": "6h"}
    yield city(5000, 2000), {"duration": "1h", "utilities.electricity.usc_fogs": 100}
    yield city(20_000, 2), {RATE: "1/h", "processor.scale": 1000}
    yield city(50_000, 10), {RATE: "1/h", DELAY: "12h", STRATEGY: "exact"}
    yield city(50_000, 10), {RATE: "600/h", STRATEGY: "none"}
    yield city(100, 2), {RATE: "2/s", "duration": "3h", STRATEGY: "exact"}
    yield city(100, 2), {RATE: "1/s", "duration": "6h"}
    yield city(5000, 1000), {RATE: "20/h", "duration": "6h", STRATEGY: "rollback"}
    yield city(20_000, 2), {**LOADED, RATE: "200/h", "duration": "4h", STRATEGY: "exact"}
    yield "", {DELAY: "6h"}
    yield "", {DELAY: "3h", STRATEGY: "rollback"}
    yield "", {RATE: "6000/h", "duration": "1h", STRATEGY: "rollback"}
    yield "", {"ids.period": "24h", "duration": "2d", STRATEGY: "exact"}
    yield "", {"ids.false_alarms": "1000/h", STRATEGY: "exact"}
    yield grid(10_000, 40), {"duration": "12h"}
    yield grid(5000, 40), {"duration": "3h", "failures.links": "600/h"}
    yield trace(), {}
    for strategy in STRATEGIES:
        yield city(40_000, 8), {RATE: "300/h", "duration": "12h", STRATEGY: strategy}
        yield city(20_000, 2), {**LOADED, RATE: "16/h", "duration": "8h", STRATEGY: strategy}
    for name in ["synthetic", "smallbank", "trading"]:
        for strategy in ["paper", "exact", "rollback"]:
            yield workload(name), {STRATEGY: strategy, "duration": "3h"}
    synthetic = workload("synthetic")
    yield synthetic, {**QUIET, UPDATE + "rate": "50/s"}
    yield synthetic, {**QUIET, UPDATE + "let.inputs.of": 64, UPDATE + "let.inputs.remote": 0.5}
    yield synthetic, {RATE: "200/h", UPDATE + "let.inputs.of": 16, UPDATE + "let.inputs.remote": 0}
    yield synthetic, {"items.cell.count": 300}
    yield synthetic, {"items.cell.count": 300_000}
    yield workload("smallbank"), {DELAY: "30min", "duration": "3h"}
    yield workload("trading"), {"duration": "2d"}
    yield workload("trading"), {RATE: "300/h", "duration": "4h"}


def random_cases(draw):
    """They take no part in the fit."""

    def between(low, high):
        return round(math.exp(draw.uniform(math.log(low), math.log(high))))

    while True:
        keys = {
            "seed": between(1, 1000),
            "duration": f"{between(2, 72)}h",
            RATE: f"{between(1, 1000)}/h",
            DELAY: f"{between(1, 180)}min",
            STRATEGY: draw.choice(STRATEGIES),
        }
        sort = draw.choice(["plain", "plain", "loaded", "custom"])
        if sort == "custom":
            name = draw.choice(["synthetic", "smallbank", "trading"])
            yield workload(name), {**keys, DELAY: f"{between(1, 20)}min"}
        elif sort == "loaded":
            pub_fogs = between(1, 8)
            yield city(10_000 * pub_fogs, pub_fogs), {**LOADED, **keys}
        else:
            yield city(between(1000, 500_000), between(2, 500)), keys


def command(verb, case):
    text, keys = case
    Path("case.toml").write_text(text)
    return [PROGRAM, verb, "case.toml"] + [f"--set={key}={value}" for key, value in keys.items()]


def terms(case):
    """For seconds and for bytes: each term's name, count and price."""
    printed = subprocess.check_output(command("check", case) + ["--terms"])
    forecast = json.loads(printed)
    return forecast["start_seconds"] + forecast["run_seconds"], forecast["peak_bytes"]


def measure(case):
    """Seconds and bytes. A run is stopped after 30 seconds, and then counts as that long."""
    limited = ["sh", "-c", 'ulimit -t 30; exec "$@"', "sh"] + command("run", case)
    process = subprocess.Popen(limited, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    _, status, usage = os.wait4(process.pid, 0)
    assert os.WIFSIGNALED(status) or status == 0, case[1]
    return usage.ru_utime + usage.ru_stime, usage.ru_maxrss * 1024


def total(terms, prices):
    return sum(count * price for (_, count, _), price in zip(terms, prices))


def fit(rows):
    """The positive prices with the least squared error in the logarithm, near the present ones."""
    prices = present = [price for _, _, price in rows[0][0]]
    for _ in range(2000):
        totals = [total(terms, prices) for terms, _ in rows]
        errors = [math.log(measured / whole) for (_, measured), whole in zip(rows, totals)]
        steps = []
        for place, price in enumerate(prices):
            shares = [terms[place][1] * price / whole for (terms, _), whole in zip(rows, totals)]
            pull = sum(share * error for share, error in zip(shares, errors))
            steps.append((pull + 0.01 * math.log(present[place] / price)) / (sum(shares) + 0.01))
        prices = [price * math.exp(0.3 * step) for price, step in zip(prices, steps)]
    return prices


def report(title, cases, rows, prices):
    ratios = [total(terms, prices) / measured for terms, measured in rows]
    factors = [max(ratio, 1 / ratio) for ratio in ratios]
    print(
        f"  {title}: {sum(factor <= 3 for factor in factors)} of {len(rows)} within a factor of 3,",
        f"median {statistics.median(factors):.2f}, from {min(ratios):.2f} to {max(ratios):.2f}",
    )
    for (text, keys), ratio, factor in zip(cases, ratios, factors):
        if factor > 2:
            print(f"    {ratio:.2f}: {text[:60]!r} {keys}")


def is_quick(case):
    seconds = sum(count * price for _, count, price in terms(case)[0])
    return seconds < 4


def main():
    quick = filter(is_quick, random_cases(random.Random(1)))
    groups = {"fitted": list(chosen_cases()), "not fitted": [next(quick) for _ in range(40)]}
    results = {
        title: [list(zip(terms(case), measure(case))) for case in cases]
        for title, cases in groups.items()
    }
    for place, figure in enumerate(["Seconds", "Bytes"]):
        rows = {title: [row[place] for row in group] for title, group in results.items()}
        prices = fit(rows["fitted"])
        print(figure)
        for (name, _, _), price in zip(rows["fitted"][0][0], prices):
            print(f"  {price:9.1e}  {name}")
        for title, cases in groups.items():
            report(title, cases, rows[title], prices)


if __name__ == "__main__":
    PROGRAM = os.path.abspath(sys.argv[1])
    with tempfile.TemporaryDirectory() as folder:
        os.chdir(folder)
        main()
