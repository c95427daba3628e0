//! The input and the output of the commands that make pictures.

use std::path::{Path, PathBuf};

use crate::error::{Error, Result};
use crate::stats::Results;
use crate::store::{Output, replace_file};

/// The results to make a picture of, and an output that is known to take it.
pub struct Target {
    pub results: Results,
    /// The name of their file, without its folder.
    pub source: String,
    /// That of the output, in lower case.
    pub extension: &'static str,
    output: Output,
}

impl Target {
    /// With no `output`, the picture goes beside `file`, with `ending` in place of its extension.
    pub fn new(
        file: &Path,
        output: Option<PathBuf>,
        ending: &str,
        extensions: &[&'static str],
    ) -> Result<Self> {
        let path = output.unwrap_or_else(|| {
            let mut name = file.file_stem().unwrap_or_default().to_owned();
            name.push(ending);
            file.with_file_name(name)
        });
        let typed = path.extension().unwrap_or_default();
        let known = extensions.iter().find(|known| typed.eq_ignore_ascii_case(known));
        let extension = known.ok_or_else(|| {
            let problem = format!("{} names no format that this command writes", path.display());
            Error::input("output", problem, format!("end it in .{}", extensions.join(" or .")))
        })?;
        let (results, output) = (Results::open(file)?, Output::claim(&path)?);
        if matches!(output.existing(), Ok(Some(_))) {
            let problem = format!("{} holds results", path.display());
            return Err(Error::input("output", problem, "choose another output"));
        }
        let source = file.file_name().unwrap_or_default().to_string_lossy().into_owned();
        Ok(Self { results, source, extension, output })
    }

    /// Writes the picture, and returns a line that says where.
    pub fn write(&self, bytes: &[u8]) -> Result<String> {
        replace_file(self.output.path(), bytes)?;
        Ok(format!("wrote {}", self.output.path().display()))
    }
}
