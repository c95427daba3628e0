//! Replicas per second through the summary, and to and from a file.

use criterion::{Criterion, Throughput, criterion_group, criterion_main};
use myrmex::internals::store::Output;
use myrmex::{JobBuilder, Results, RunOptions};

fn output(criterion: &mut Criterion) {
    let folder = tempfile::tempdir().unwrap();
    let output = Output::claim(&folder.path().join("bench.h5")).unwrap();
    for replicas in [1000, 10_000] {
        let keys = format!(
            "model = 'compression'\nparticles = 100\nlambda = 4\nsteps = 5e4\nseed = 1\nreplicas = {replicas}"
        );
        let job = JobBuilder::from_toml(&keys).and_then(|builder| builder.build()).unwrap();
        let results = myrmex::run(&job, &RunOptions::default()).unwrap();
        output.write(&results).unwrap();

        let mut group = criterion.benchmark_group(format!("output/{replicas}"));
        group.sample_size(10).throughput(Throughput::Elements(replicas));
        group.bench_function("summary", |bencher| bencher.iter(|| results.summary()));
        group.bench_function("write", |bencher| bencher.iter(|| output.write(&results).unwrap()));
        group.bench_function("read", |bencher| {
            bencher.iter(|| Results::open(output.path()).unwrap())
        });
    }
}

criterion_group!(benches, output);
criterion_main!(benches);
