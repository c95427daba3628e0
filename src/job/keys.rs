//! The keys of a job, in one list for the parser, the flags and the help.

/// A top-level key.
#[derive(Clone, Copy, Debug)]
pub struct Key {
    pub name: &'static str,
    /// A value that could be typed after the key's flag.
    pub example: &'static str,
    pub help: &'static str,
}

const fn key(name: &'static str, example: &'static str, help: &'static str) -> Key {
    Key { name, example, help }
}

#[rustfmt::skip]
pub const KEYS: [Key; 18] = [
    key("model", "compression", "compression, aggregation, adaptive or spiral"),
    key("particles", "100", "Number of particles: 100, a list 25,50,100 or a range 20:100:5"),
    key("density", "0.5", "Particles per site, in place of particles; needs side"),
    key("side", "32", "Side of the torus [compression: particles + 2]"),
    key("lambda", "4", "Bias λ: 4, a list 2,3,4 or a range 2:5:13"),
    key("replicas", "1024", "Replicas per point [1024]"),
    key("steps", "5e6", "Steps per replica, burn-in included: 5e6 or \"5 n^3\""),
    key("burn_in", "2e6", "Steps left out of the statistics, or auto [half of steps]"),
    key("sample_every", "1000", "Steps between samples [a default that costs little]"),
    key("seed", "1", "Seed of all random streams [fresh, and recorded]"),
    key("start", "mixed", "line, compact, random, mixed, corrupt or a configuration file"),
    key("sampler", "local", "local, or nonlocal: the same equilibrium sooner, not the dynamics [local]"),
    key("join_probability", "0.1", "p of adaptive [0.1] or ρ of spiral [0.25]; also a list or range"),
    key("keep_apart", "true", "adaptive: no particle joins between clusters [true with several foods]"),
    key("food", "[[10, 10]]", "Food at the start: 10,10 or \"[[10,10],[40,45]]\""),
    key("obstacles", "[[20, 20]]", "Blocked sites: 20,20 or \"[[20,20],[21,20]]\""),
    key("clocks", "[{share = 1, rate = 1}]", "Unequal rates: \"[{share=0.9,rate=1},{share=0.1,rate=10}]\""),
    key("timed_events", "256", "Events whose gathering and dispersal times are kept [256]"),
];

/// The key of the `[[event]]` tables, which has no flag.
pub const EVENT: &str = "event";

/// A key as the parser knows it, whatever its letter case and separators.
pub fn normal(key: &str) -> String {
    match key.trim().to_lowercase().replace(['-', ' '], "_").as_str() {
        "λ" => "lambda".into(),
        other => other.into(),
    }
}

/// What to type in place of `wrong`, which is none of `known`.
pub fn suggestion(wrong: &str, known: &[&str]) -> String {
    let likeness = |name: &str| strsim::jaro_winkler(wrong, name);
    let best = known.iter().max_by(|a, b| likeness(a).total_cmp(&likeness(b)));
    match best {
        Some(best) if likeness(best) > 0.75 => format!("did you mean `{best}`?"),
        _ => format!("use one of: {}", known.join(", ")),
    }
}
