//! What the commands print.

use serde_json::{Value, json};

use crate::support::{FORAGING, Folder, PLAIN, stderr, stdout};

#[test]
fn summary_json_has_the_promised_names() {
    let folder = Folder::new();
    let printed = stdout(
        &folder.run(&format!("run {PLAIN} --steps 1e5 --sample-every 1000 -o out.h5")).success(),
    );
    assert_eq!(printed, stdout(&folder.run("summary out.h5").success()));

    let summary = folder.json("summary out.h5");
    let point = &summary["points"][1];
    let fields = ["model", "particles", "side", "lambda", "replicas", "steps", "equilibrated"]
        .map(|name| point[name].clone());
    assert_eq!(
        json!([summary["complete"], fields]),
        json!([true, ["compression", 13, 15, 4.0, 37, 100_000, true]])
    );
    assert_ne!(point["digest"].as_str().unwrap(), summary["points"][0]["digest"]);
    for name in ["edges", "perimeter", "alpha"] {
        assert!(
            ["mean", "stderr", "variance", "tau", "ess", "rhat"]
                .iter()
                .all(|key| point["observables"][name][key].as_f64().unwrap() > 0.0)
        );
    }
    assert!(summary["cross_check"]["steps"].as_u64().unwrap() >= 10_000);

    let series = &folder.json("summary out.h5 --series")["points"][1];
    assert_eq!(
        json!([series["particles"], series["lambda"], series["step"][1], series["step"][100]]),
        json!([13, 4.0, 1000, 100_000])
    );
    // 19 compact replicas with 26 edges, and 18 lines with 12.
    assert_eq!(series["observables"]["edges"]["mean"][0], (19.0 * 26.0 + 18.0 * 12.0) / 37.0);
    assert_eq!(series["observables"]["edges"]["stderr"].as_array().unwrap().len(), 101);
}

#[test]
fn what_cannot_be_estimated_is_null_and_flagged_in_the_table() {
    let folder = Folder::new();
    let table =
        stdout(&folder.run(&format!("run {PLAIN} --replicas 1 --steps 1000 -o out.h5")).success());
    assert!(table.contains("NO") && table.contains("raise replicas"), "{table}");
    assert_eq!(
        folder.json("summary out.h5")["points"][0]["observables"]["edges"]["stderr"],
        Value::Null
    );
    let threshold = folder.json("threshold out.h5");
    assert!(
        ["lambda", "error", "statistical", "systematic"]
            .iter()
            .all(|key| threshold.get(key) == Some(&Value::Null))
    );
    assert!(
        threshold["reason"].is_string()
            && threshold["method"].is_string()
            && threshold["warnings"].is_array()
    );
}

#[test]
fn a_fresh_seed_is_recorded_and_the_same_command_changes_nothing() {
    let (folder, line) = (
        Folder::new(),
        "run --model aggregation --side 5 --density 0.4 --lambda 2 --replicas 3 --steps 500",
    );
    let [first, second] = ["a", "b"].map(|name| folder.json(&format!("{line} -o {name}.h5")));
    assert_ne!(first["seed"], second["seed"]);
    let before = folder.read("a.h5");
    assert_eq!(
        (folder.json(&format!("{line} -o a.h5")), folder.read("a.h5")),
        (first.clone(), before)
    );
    assert_eq!(
        folder.json(&format!("{line} --seed {} -o c.h5", first["seed"]))["points"],
        first["points"]
    );
}

#[test]
fn foraging_prints_times_and_its_stretch_in_every_format() {
    let folder = Folder::new();
    let table = stdout(
        &folder.write("job.toml", FORAGING).run("run job.toml --steps 6e4 -o out.h5").success(),
    );
    assert!(
        table.contains("under periodic churn")
            && table.contains("censored")
            && table.contains("--events"),
        "{table}"
    );
    // A header, then 2 points with the start and 12 events, each for gathering and dispersal.
    assert_eq!(
        stdout(&folder.run("summary out.h5 --events --csv").success()).lines().count(),
        1 + 2 * 13 * 2
    );
    let header = stdout(&folder.run("summary out.h5 --series --csv").success());
    for name in [
        "time",
        "potential_mean",
        "residual_stderr",
        "clusters_mean",
        "largest_cluster_mean",
        "dispersion_tokens_mean",
    ] {
        assert!(header.lines().next().unwrap().split(',').any(|column| column == name), "{name}");
    }
}

#[test]
fn an_exported_configuration_starts_another_run() {
    let folder = Folder::new();
    folder.run("run --model spiral --side 9 --particles 20 --food 4,4 --obstacles 0,0 --obstacles 0,1 --replicas 1 --steps 2e4 --seed 1 -o a.h5").success();
    folder.run("export a.h5 -o end.txt").success();
    assert_eq!(String::from_utf8(folder.read("end.txt")).unwrap().matches('X').count(), 2);
    folder.run("run --model spiral --start end.txt --replicas 1 --steps 10 -o b.h5").success();
    let [a, b] = ["a", "b"].map(|name| {
        folder.json(&format!("summary {name}.h5 --series"))["points"][0]["observables"].clone()
    });
    for (name, trace) in a.as_object().unwrap() {
        assert_eq!(trace["mean"].as_array().unwrap().last(), Some(&b[name]["mean"][0]), "{name}");
    }
}

#[test]
fn a_planned_threshold_says_what_it_chose_and_saves_its_sweep() {
    let folder = Folder::new();
    let planned = folder
        .run("threshold --model aggregation --precision 0.3 --seed 1 --engine cpu --json")
        .success();
    assert!(
        stderr(&planned).contains("scan of λ from 1 to 8") && stderr(&planned).contains("burn-in")
    );
    let answer: Value = serde_json::from_str(&stdout(&planned)).unwrap();
    assert!(
        (answer["lambda"].as_f64().unwrap() - 3.0).abs() < 2.0 * answer["error"].as_f64().unwrap()
    );
    assert_eq!(folder.json("threshold threshold-aggregation.h5"), answer);
    assert!(
        stdout(&folder.run("threshold threshold-aggregation.h5 --alpha 2").success())
            .contains("dilute")
    );
    let rows = &folder.json("summary threshold-aggregation.h5 --reweight 3.2,99")["points"];
    assert!(
        rows[0]["observables"]["edges"]["error"].is_f64()
            && rows[1]["observables"]["edges"].is_null()
    );
}

#[test]
fn every_example_and_every_template_is_a_job_without_warnings() {
    let (folder, examples) = (
        Folder::new(),
        std::fs::read_dir(concat!(env!("CARGO_MANIFEST_DIR"), "/examples")).unwrap(),
    );
    let mut jobs: Vec<_> = examples
        .map(|entry| entry.unwrap().path())
        .filter(|path| path.extension().is_some_and(|e| e == "toml"))
        .collect();
    assert!(jobs.len() >= 7);
    for model in ["compression", "aggregation", "adaptive", "spiral"] {
        folder.run(&format!("init {model} -o {model}.toml")).success();
        assert!(
            String::from_utf8(folder.read(&format!("{model}.toml")))
                .unwrap()
                .contains(&format!("model = \"{model}\""))
        );
        jobs.push(folder.path(&format!("{model}.toml")));
    }
    for path in jobs {
        assert_eq!(
            myrmex::JobBuilder::from_file(&path).unwrap().build().unwrap().warnings(),
            [""; 0],
            "{path:?}"
        );
    }
}

#[test]
fn a_dry_run_forecasts_and_writes_nothing() {
    let folder = Folder::new();
    let forecast =
        stdout(&folder.run(&format!("run {PLAIN} --steps 1e11 --dry-run -o out.h5")).success());
    assert!(
        ["λ=4", "2 points, 7.40 T activations", "memory: about", "time: about"]
            .iter()
            .all(|part| forecast.contains(part)),
        "{forecast}"
    );
    assert!(folder.names().is_empty());
}

#[test]
fn bench_reports_rates_and_ratios_for_a_sweep() {
    let report = Folder::new().json(
        "bench --engine cpu --model compression --particles 10,20 --replicas 2,6 --time 0.01",
    );
    let rows = report["speed"].as_array().unwrap();
    let shape = Vec::from_iter(
        rows.iter().map(|row| json!([row["particles"], row["device"]["engine"], row["replicas"]])),
    );
    assert_eq!(
        json!([shape[1], shape[5], shape.len()]),
        json!([[10, "cpu", 2], [20, "cpu", 6], 6])
    );
    let number = |row: &Value, key: &str| row[key].as_f64().unwrap();
    let ratio =
        number(&rows[1], "activations_per_second") / number(&rows[0], "activations_per_second");
    assert!((number(&rows[1], "ratio_to_reference") / ratio - 1.0).abs() < 1e-9);
    let mixing = report["mixing"].as_array().unwrap();
    assert!(
        mixing[3]["sampler"] == "nonlocal"
            && number(&mixing[1], "tau") > 5.0 * number(&mixing[3], "tau")
    );
}
