//! The event queue beside `BinaryHeap` and simcore, on the hold model: pop the earliest event, and
//! push one a random delay later.
//!
//! Criterion reports each queue alone. `cargo bench --bench targets` prints the ratios.

mod peers;

use criterion::{BenchmarkId, Criterion, Throughput, criterion_group, criterion_main};

use peers::{CASES, Engine};

const HOLDS: u64 = 100_000;

fn hold(criterion: &mut Criterion) {
    for case in CASES {
        let mut group = criterion.benchmark_group(case.name);
        group
            .throughput(Throughput::Elements(HOLDS))
            .sample_size(20);
        for engine in Engine::ALL {
            let mut model = None;
            group.bench_function(BenchmarkId::from_parameter(engine.name()), |bencher| {
                let hold = model.get_or_insert_with(|| engine.hold_model(case));
                bencher.iter(|| hold(HOLDS));
            });
        }
    }
}

criterion_group!(benches, hold);
criterion_main!(benches);
