//! Tables of text, and numbers as people read them.

use crate::stats::Estimate;

/// In a cell: the number cannot be estimated.
pub const UNKNOWN: &str = "-";

#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Table {
    /// A line above the table, if it needs one.
    pub title: Option<String>,
    pub header: Vec<String>,
    pub rows: Vec<Vec<String>>,
    /// Lines below the table.
    pub notes: Vec<String>,
}

impl Table {
    pub fn new(header: impl IntoIterator<Item = impl ToString>) -> Self {
        Self {
            header: header.into_iter().map(|name| name.to_string()).collect(),
            ..Self::default()
        }
    }

    pub fn push(&mut self, row: impl IntoIterator<Item = String>) {
        let cells = row.into_iter().chain(std::iter::repeat(String::new()));
        self.rows.push(cells.take(self.header.len()).collect());
    }

    pub fn note(&mut self, note: String) {
        if !self.notes.contains(&note) {
            self.notes.push(note);
        }
    }

    /// In aligned columns: numbers to the right, words to the left.
    pub fn text(&self) -> String {
        let lines = || [&self.header].into_iter().chain(&self.rows);
        let columns = (0..self.header.len()).map(|column| {
            let width = lines().map(|line| line[column].chars().count()).max().unwrap_or(0);
            (
                width,
                self.rows
                    .iter()
                    .any(|row| row[column].starts_with(|c: char| c.is_alphabetic() || c == '[')),
            )
        });
        let columns: Vec<(usize, bool)> = columns.collect();
        let aligned = lines().map(|line| {
            let pad = |(cell, &(width, words)): (&String, _)| {
                if words { format!("{cell:<width$}") } else { format!("{cell:>width$}") }
            };
            line.iter().zip(&columns).map(pad).collect::<Vec<_>>().join("  ").trim_end().to_owned()
        });
        self.title
            .iter()
            .cloned()
            .chain(aligned)
            .chain(self.notes.iter().cloned())
            .map(|line| line + "\n")
            .collect()
    }

    /// The header and the rows alone. A cell that a spreadsheet would run as a formula is made text.
    pub fn csv(&self) -> String {
        let mut writer = csv::Writer::from_writer(vec![]);
        for line in [&self.header].into_iter().chain(&self.rows) {
            let is_formula = |cell: &str| {
                cell.starts_with(['=', '+', '-', '@', '\t', '\r']) && cell.parse::<f64>().is_err()
            };
            let cells = line
                .iter()
                .map(|cell| if is_formula(cell) { format!("'{cell}") } else { cell.clone() });
            writer
                .write_record(cells)
                .expect("rows are as long as the header, and memory takes any write");
        }
        String::from_utf8_lossy(&writer.into_inner().unwrap_or_default()).into_owned()
    }
}

/// A value with its error to two digits: `243.12 ± 0.10`.
pub fn with_error(value: Option<f64>, error: Option<f64>) -> String {
    match (value, error.filter(|&error| error > 0.0)) {
        (Some(value), Some(error)) => {
            let decimals = (1.0 - error.log10().floor()).clamp(0.0, 12.0) as usize;
            format!("{value:.decimals$} ± {error:.decimals$}")
        }
        (Some(value), None) => format!("{}", (value * 1e4).round() / 1e4),
        (None, _) => UNKNOWN.into(),
    }
}

pub fn estimate(estimate: &Estimate) -> String {
    with_error(estimate.mean, estimate.stderr)
}

/// Three digits and a metric prefix: `1.23 G`.
pub fn si(number: f64) -> String {
    let power = (((number * 1.0005).log10() / 3.0).floor().clamp(0.0, 6.0)) as usize;
    let scaled = number / 1000f64.powi(power as i32);
    let decimals = [99.95, 9.995].iter().filter(|&&limit| scaled < limit).count();
    format!("{scaled:.decimals$} {}", ["", "k", "M", "G", "T", "P", "E"][power]).trim_end().into()
}

/// A length of time in its one natural unit.
pub fn clock(seconds: f64) -> String {
    match seconds {
        ..10.0 => format!("{seconds:.1} s"),
        ..120.0 => format!("{seconds:.0} s"),
        ..7200.0 => format!("{:.0} min", seconds / 60.0),
        ..172_800.0 => format!("{:.1} h", seconds / 3600.0),
        _ => format!("{:.1} days", seconds / 86_400.0),
    }
}
