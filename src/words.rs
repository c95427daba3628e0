//! Wording that messages share.

use std::fmt::Display;

/// A count with its noun, as in "1 point" and "2 points".
pub fn counted(count: impl Display, noun: &str) -> String {
    let count = count.to_string();
    let ending = if count == "1" { "" } else { "s" };
    format!("{count} {noun}{ending}")
}

#[cfg(test)]
mod tests {
    #[test]
    fn only_one_is_singular() {
        let counts = [0, 1, 2, 11].map(|count| super::counted(count, "point"));
        assert_eq!(counts, ["0 points", "1 point", "2 points", "11 points"]);
    }
}
