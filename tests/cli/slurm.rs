//! The scripts of `myrmex slurm`, run by hand. scripts/test-slurm.sh runs them under a real Slurm.

use std::process::Command;

use assert_cmd::assert::OutputAssertExt;

use crate::support::{Folder, stderr};

const JOB: &str =
    "model = 'compression'\nparticles = 9\nlambda = [2, 4]\nreplicas = 10\nsteps = 3000";

#[test]
fn scripts_with_awkward_paths_run_the_shards_of_one_seed_and_merge_them() {
    let (folder, name) = (Folder::new(), "it's \"a\" $(touch x) `job`; #1\n*");
    folder.write(&format!("{name}.toml"), JOB);
    let shards = folder.path(&format!("{name}.h5.shards"));
    let write = || {
        folder
            .command("slurm --shards 3 --burn-in 1e3")
            .arg(format!("{name}.toml"))
            .assert()
            .success();
        std::fs::read_to_string(shards.join("array.sh")).unwrap()
    };
    assert_eq!(write(), write());
    for task in ["2", "0", "1"] {
        Command::new("bash")
            .arg(shards.join("array.sh"))
            .env("SLURM_ARRAY_TASK_ID", task)
            .assert()
            .success();
    }
    Command::new("bash").arg(shards.join("merge.sh")).assert().success();

    let seed = std::fs::read_to_string(shards.join("seed")).unwrap();
    folder
        .write("job.toml", JOB)
        .run(&format!("run job.toml --burn-in 1e3 --seed {seed} -o whole.h5"))
        .success();
    folder.assert_same(&format!("{name}.h5"), "whole.h5");
    assert!(!folder.path("x").exists());
}

#[test]
fn options_are_passed_on() {
    let folder = Folder::new();
    let line = "slurm job.toml --shards 4 --partition gpu --gpus a100:1 --time 4:00:00 --cpus-per-task 2 --sbatch=--qos=long -o out.h5";
    folder.write("job.toml", JOB).run(line).success();
    let [array, merge] = ["array", "merge"]
        .map(|name| String::from_utf8(folder.read(&format!("out.h5.shards/{name}.sh"))).unwrap());
    let options = [
        "array=0-3",
        "partition=gpu",
        "gres=gpu:a100:1",
        "time=240",
        "cpus-per-task=2",
        "qos=long",
        "requeue",
        "signal=B:USR1@120",
    ];
    assert!(
        options.iter().all(|option| array.contains(&format!("\n#SBATCH --{option}\n"))),
        "{array}"
    );
    assert!(
        array.contains("--device=slurm --max-time=14280s")
            && merge.contains("--partition=gpu")
            && !merge.contains("gres")
    );

    let smuggled =
        folder.command("slurm job.toml --shards 4 --partition").arg("a\nrm x").assert().code(2);
    assert!(stderr(&smuggled).contains("#SBATCH") && !folder.path("job.h5.shards").exists());
}
