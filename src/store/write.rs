//! From results to the HDF5 layout: the root group, and a group for each point.

use std::collections::BTreeSet;

use hdf5::{File, Group, Result};

use super::arrays::{Checksum, Writer, set_number, set_text};
use super::{FORMAT, FORMAT_VERSION, JobRecord, image, write_point};
use crate::stats::{Estimate, PointSummary, Results};

/// The whole file.
pub fn bytes(results: &Results) -> Result<Vec<u8>> {
    image::build(|file| {
        let (mut checksum, summary) = (Checksum::default(), results.summary());
        records(file, results, &mut checksum)?;
        table(file, &summary.points)?;
        let points = file.create_group("points")?;
        for (number, (ensemble, summary)) in
            results.ensembles.iter().zip(&summary.points).enumerate()
        {
            let group = points.create_group(&number.to_string())?;
            parameters(&group, summary)?;
            write_point::datasets(Writer::new(&group, &mut checksum), ensemble)?;
        }
        set_text(file, "checksum", &checksum.hex())
    })
}

fn records(file: &File, results: &Results, checksum: &mut Checksum) -> Result<()> {
    let provenance = &results.provenance;
    let job = JobRecord {
        points: results.ensembles.iter().map(|ensemble| ensemble.point.clone()).collect(),
    };
    let devices: Vec<String> = provenance.devices.iter().map(ToString::to_string).collect();
    set_text(file, "format", FORMAT)?;
    set_number(file, "format_version", FORMAT_VERSION)?;
    set_text(file, "program_version", env!("CARGO_PKG_VERSION"))?;
    set_text(file, "model", job.points[0].system.model.name())?;
    set_number(file, "seed", job.points[0].seed)?;
    set_text(file, "device", &devices.join("; "))?;
    set_number(file, "complete", u8::from(results.is_complete()))?;
    set_number(file, "cross_checked_steps", provenance.cross_check.steps)?;
    for (name, json) in
        [("job", serde_json::to_string(&job)), ("provenance", serde_json::to_string(provenance))]
    {
        let json = json.map_err(|error| error.to_string())?;
        checksum.add(name, json.as_bytes());
        set_text(file, name, &json)?;
    }
    Ok(())
}

/// The summary, one entry per point, in the root group.
fn table(file: &File, points: &[PointSummary]) -> Result<()> {
    type Column<T> = (&'static str, &'static str, fn(&PointSummary) -> T);
    type Statistic = (&'static str, &'static str, fn(&Estimate) -> Option<f64>);
    const COUNTS: [Column<u64>; 5] = [
        ("particles", "number of particles", |point| point.parameters.particles.into()),
        ("side", "side of the torus", |point| point.parameters.side.into()),
        ("replicas", "replicas in this file", |point| point.replicas as u64),
        ("steps", "steps per replica, burn-in included", |point| point.steps),
        ("equilibrated", "1 if the starts and the halves agree", |point| point.equilibrated.into()),
    ];
    const REALS: [Column<Option<f64>>; 3] = [
        ("every", "interval of the first repeating event; NaN if none", |point| {
            Some(point.parameters.every? as f64)
        }),
        ("lambda", "bias; NaN for spiral", |point| point.parameters.lambda),
        ("join_probability", "NaN unless the model forages", |point| {
            point.parameters.join_probability
        }),
    ];
    const STATISTICS: [Statistic; 6] = [
        ("mean", "stationary mean", |estimate| estimate.mean),
        ("stderr", "standard error of the mean", |estimate| estimate.stderr),
        ("variance", "variance of one sample", |estimate| estimate.variance),
        ("tau", "integrated autocorrelation time, in steps", |estimate| estimate.tau),
        ("ess", "effective sample size", |estimate| estimate.ess),
        ("rhat", "split R-hat", |estimate| estimate.rhat),
    ];
    let names: BTreeSet<&str> =
        points.iter().flat_map(|point| point.observables.keys()).map(String::as_str).collect();
    let mut unused = Checksum::default();
    let mut writer = Writer::new(file, &mut unused);
    writer.numbers(
        "point",
        points.len(),
        "number of the point, and name of its group under /points",
    )?;
    writer.labels(
        "observable",
        &Vec::from_iter(names.iter().copied()),
        "name of the observable",
    )?;
    for (name, description, value) in COUNTS {
        writer.derived(name, &["point"], description, &Vec::from_iter(points.iter().map(value)))?;
    }
    for (name, description, value) in REALS {
        let values: Vec<f64> =
            points.iter().map(|point| value(point).unwrap_or(f64::NAN)).collect();
        writer.derived(name, &["point"], description, &values)?;
    }
    for (name, description, value) in STATISTICS {
        let cells =
            points.iter().flat_map(|point| names.iter().map(|&name| point.observables.get(name)));
        let values: Vec<f64> =
            cells.map(|estimate| estimate.and_then(value).unwrap_or(f64::NAN)).collect();
        writer.derived(
            name,
            &["point", "observable"],
            &format!("{description}; NaN if unknown"),
            &values,
        )?;
    }
    writer.finish()
}

fn parameters(group: &Group, point: &PointSummary) -> Result<()> {
    let parameters = point.parameters;
    set_text(group, "model", parameters.model.name())?;
    set_text(group, "sampler", parameters.sampler.name())?;
    set_text(group, "digest", &point.digest)?;
    set_number(group, "particles", parameters.particles)?;
    set_number(group, "side", parameters.side)?;
    for (name, value) in
        [("lambda", parameters.lambda), ("join_probability", parameters.join_probability)]
    {
        value.map_or(Ok(()), |value| set_number(group, name, value))?;
    }
    set_number(group, "steps", point.steps)?;
    set_number(group, "burn_in", point.burn_in)?;
    set_number(group, "sample_every", point.sample_every)
}
