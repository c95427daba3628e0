//! Flags that several commands share.

use std::path::PathBuf;
use std::time::Duration;

use clap::{Arg, ArgAction, ArgMatches, Command};

use crate::error::Result;
use crate::job::{JobBuilder, KEYS, number};
use crate::run::{EngineChoice, Monitor, RunOptions};

/// A job file, and a flag for each of its keys.
#[derive(Clone, Debug, Default)]
pub struct JobFlags {
    pub file: Option<PathBuf>,
    /// Each key that a flag set, with what was typed.
    pub keys: Vec<(&'static str, String)>,
}

/// Flags whose repetitions add sites to one list.
const SITE_LISTS: [&str; 2] = ["food", "obstacles"];

impl JobFlags {
    pub fn builder(&self) -> Result<JobBuilder> {
        let builder =
            self.file.as_ref().map_or(Ok(JobBuilder::default()), JobBuilder::from_file)?;
        self.keys.iter().try_fold(builder, |builder, (key, value)| builder.set(key, value))
    }
}

impl clap::Args for JobFlags {
    fn augment_args(command: Command) -> Command {
        let file = Arg::new("job").value_name("JOB").value_parser(clap::value_parser!(PathBuf));
        KEYS.iter().fold(
            command.arg(file.help("A job file; flags overrule its keys")),
            |command, key| {
                let flag = Arg::new(key.name)
                    .long(key.name.replace('_', "-"))
                    .help(key.help)
                    .value_name("VALUE");
                let flag = flag.help_heading("Job keys").action(ArgAction::Append);
                let flag = if key.name.contains('_') { flag.alias(key.name) } else { flag };
                command.arg(match key.name {
                    "keep_apart" => flag.num_args(0..=1).default_missing_value("true"),
                    // So that a negative number gets the key's own message.
                    _ => flag.allow_hyphen_values(true),
                })
            },
        )
    }

    fn augment_args_for_update(command: Command) -> Command {
        Self::augment_args(command)
    }
}

impl clap::FromArgMatches for JobFlags {
    fn from_arg_matches(matches: &ArgMatches) -> std::result::Result<Self, clap::Error> {
        let keys = KEYS.iter().filter_map(|key| {
            let typed: Vec<&String> = matches.get_many(key.name)?.collect();
            let pairs: Vec<String> = typed.iter().map(|pair| format!("[{pair}]")).collect();
            let gathers = typed.len() > 1 && SITE_LISTS.contains(&key.name);
            Some((
                key.name,
                if gathers { format!("[{}]", pairs.join(",")) } else { typed.last()?.to_string() },
            ))
        });
        Ok(Self { file: matches.get_one("job").cloned(), keys: keys.collect() })
    }

    fn update_from_arg_matches(
        &mut self,
        matches: &ArgMatches,
    ) -> std::result::Result<(), clap::Error> {
        *self = Self::from_arg_matches(matches)?;
        Ok(())
    }
}

/// The choice of engine.
#[derive(clap::Args, Clone, Debug)]
#[command(next_help_heading = "Engine (never changes a result)")]
pub struct EngineFlags {
    /// Which engine runs
    #[arg(long, value_enum, ignore_case = true, default_value_t)]
    pub engine: EngineChoice,
    /// Adapters of `myrmex devices`: an index, part of a name, a comma list, all, or slurm
    #[arg(long)]
    pub device: Option<String>,
    /// CPU threads [all that the process may use]
    #[arg(long, value_name = "N")]
    pub threads: Option<usize>,
    /// Most memory to use on each GPU, as 2GB; larger ensembles run in waves
    #[arg(long, value_name = "SIZE", value_parser = bytes)]
    pub device_memory: Option<u64>,
    /// Show no progress and no notes, only warnings
    #[arg(long, short)]
    pub quiet: bool,
}

impl EngineFlags {
    pub fn options(&self, monitor: Monitor) -> RunOptions {
        let Self { engine, device, threads, device_memory, .. } = self.clone();
        RunOptions { engine, device, threads, device_memory, monitor, ..RunOptions::default() }
    }
}

// One replica of a result file.
#[derive(clap::Args, Clone, Debug)]
pub struct ReplicaFlags {
    /// A result file
    pub file: PathBuf,
    /// The point's number in the summary
    #[arg(long, value_name = "K", default_value_t = 0)]
    pub point: usize,
    /// The replica's index [the first in the file]
    #[arg(long, value_name = "I")]
    pub replica: Option<u32>,
}

/// A length of time: `90s`, `1.5h`, `2h 30min`, or plain seconds.
pub fn duration(text: &str) -> std::result::Result<Duration, String> {
    let seconds = number::real(text).and_then(|seconds| Duration::try_from_secs_f64(seconds).ok());
    seconds
        .or_else(|| humantime::parse_duration(text).ok())
        .ok_or_else(|| "write a time such as 30s, 10min or 2h".into())
}

/// A whole number in any notation of a job file.
pub fn whole<T: TryFrom<u64>>(text: &str) -> std::result::Result<T, String> {
    number::whole(text)
        .and_then(|number| number.try_into().ok())
        .ok_or_else(|| "write a whole number of a sensible size".into())
}

fn bytes(text: &str) -> std::result::Result<u64, String> {
    let text = text.to_uppercase();
    let (text, base) =
        text.strip_suffix("IB").map_or((text.trim_end_matches('B'), 1000.0), |text| (text, 1024.0));
    let power = "KMGT".find(|prefix| text.ends_with(prefix)).map_or(0, |place| place as i32 + 1);
    let amount =
        number::real(text.trim_end_matches(['K', 'M', 'G', 'T'])).filter(|&amount| amount > 0.0);
    amount
        .map(|amount| (amount * f64::powi(base, power)) as u64)
        .ok_or_else(|| "write a size such as 500MB or 2GB".into())
}
