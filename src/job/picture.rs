//! Configuration files: a picture of the lattice, one row of sites to a line.

use std::path::Path;

use super::{number, text};
use crate::error::{Error, Result};
use crate::lattice::{Cell, Direction, MAX_SIDE, MIN_SIDE, Site, State, Torus, World};
use crate::model::Model;
use crate::model::food::MAX_FOOD;

/// The symbols of one letter, which need no spaces between them.
const SHORT: [char; 5] = ['.', 'O', 'D', 'F', 'X'];

/// What a configuration file holds, in reading order.
#[derive(Clone, Debug, Default, PartialEq, Eq)]
pub struct Picture {
    pub particles: Vec<(Site, State)>,
    pub food: Vec<Site>,
    pub obstacles: Vec<Site>,
    /// From a line `side = L`.
    side: Option<u32>,
    /// The larger of its width and its height.
    extent: u32,
}

impl Picture {
    pub fn read(path: &Path, model: Model) -> Result<Self> {
        Self::parse(
            &text::read(path, "configuration file", 64)?,
            &path.display().to_string(),
            model,
        )
    }

    /// The picture in `source`, a file called `name`, with the states that `model` has.
    pub fn parse(source: &str, name: &str, model: Model) -> Result<Self> {
        let (mut picture, mut y) = (Self::default(), 0);
        for (number, line) in text::tidy(source).to_uppercase().lines().enumerate() {
            let error = |problem: String, cure: &str| {
                Error::input(format!("start ({name}, line {})", number + 1), problem, cure)
            };
            let (row, comment) = line.split_once('#').unwrap_or((line, ""));
            let drawn =
                comment.chars().all(|c| SHORT.contains(&c) || c == '#' || c.is_whitespace());
            if drawn && (comment.contains(SHORT) || line.contains('#') && !row.trim().is_empty()) {
                return Err(error(
                    "this # would hide a part of the row".into(),
                    "write X for an obstacle; # begins a comment",
                ));
            }
            if let Some((key, value)) = row.split_once('=') {
                let side = number::whole(value.trim().trim_matches('"'))
                    .and_then(|side| u32::try_from(side).ok());
                let side = side
                    .filter(|side| key.trim() == "SIDE" && (MIN_SIDE..=MAX_SIDE).contains(side));
                if side.is_none() || picture.side.is_some() {
                    let cure = format!(
                        "write one line such as side = 12, with a side from {MIN_SIDE} to {MAX_SIDE}"
                    );
                    return Err(error(
                        format!("`{}` is not understood", text::excerpt(row).to_lowercase()),
                        &cure,
                    ));
                }
                picture.side = side;
                continue;
            }
            let mut x = 0;
            for symbol in symbols(row) {
                let cell = cell(symbol, model).ok_or_else(|| {
                    error(
                        format!("`{}` is not a site of {}", text::excerpt(symbol), model.name()),
                        &legend(model),
                    )
                })?;
                if x.max(y) >= MAX_SIDE {
                    return Err(error(
                        format!("the picture is larger than {MAX_SIDE} sites"),
                        "make it smaller",
                    ));
                }
                let site = Site::new(x as u16, y as u16);
                match cell {
                    Cell::Empty => {}
                    Cell::Obstacle => picture.obstacles.push(site),
                    Cell::Food => picture.food.push(site),
                    Cell::Particle(state) => picture.particles.push((site, state)),
                }
                x += 1;
            }
            y += u32::from(x > 0);
            picture.extent = picture.extent.max(x).max(y);
        }
        let error =
            |problem: &str, cure: &str| Err(Error::input(format!("start ({name})"), problem, cure));
        if picture.particles.is_empty() {
            return error("the file has no particles", &legend(model));
        }
        if picture.food.len() > MAX_FOOD {
            return error("the file has too much food", &format!("use at most {MAX_FOOD} pieces"));
        }
        Ok(picture)
    }

    /// The side for a job that sets none.
    pub fn natural_side(&self, model: Model) -> u32 {
        let plane = if model == Model::Compression {
            self.extent.max(self.particles.len() as u32) + 2
        } else {
            0
        };
        self.side.unwrap_or(self.extent.max(plane).max(MIN_SIDE))
    }

    /// Checks that the picture is a start for this many particles on `torus`.
    pub fn check_size(&self, particles: u64, torus: Torus) -> Result<()> {
        let (side, drawn) = (torus.side(), self.particles.len());
        let problem = match self.side {
            _ if particles != drawn as u64 => {
                format!("the file has {drawn} particles, and the job {particles}")
            }
            Some(own) if own != side => format!("the file has side {own}, and the job {side}"),
            _ if self.extent > side => {
                format!("the picture spans {} sites, more than side {side}", self.extent)
            }
            _ => return Ok(()),
        };
        Err(Error::input(
            "start",
            problem,
            "make them agree, or leave particles and side to the file",
        ))
    }
}

fn symbols(row: &str) -> impl Iterator<Item = &str> {
    row.split_whitespace().flat_map(|word| {
        let length = if word.chars().all(|c| SHORT.contains(&c)) { 1 } else { word.len() };
        (0..word.len()).step_by(length).map(move |at| &word[at..at + length])
    })
}

fn cell(symbol: &str, model: Model) -> Option<Cell> {
    let compressing = |token, food_bit| State::C { token, food_bit };
    let state = match (symbol, model) {
        (".", _) => return Some(Cell::Empty),
        ("X", _) => return Some(Cell::Obstacle),
        ("F", _) => return model.forages().then_some(Cell::Food),
        ("O" | "D", _) if model.forages() => State::D,
        ("O", _) => State::Plain,
        ("DT", Model::Adaptive) => State::DT,
        ("C" | "CT" | "CF" | "CTF", Model::Adaptive) => {
            compressing(symbol.contains('T'), symbol.contains('F'))
        }
        (_, Model::Spiral) => {
            let (base, starred, parent) = match *symbol.as_bytes() {
                [base @ b'0'..=b'6', b'>', parent @ b'0'..=b'5'] => (base, false, parent),
                [base @ b'0'..=b'5', b'*', b'>', parent @ b'0'..=b'5'] => (base, true, parent),
                _ => return None,
            };
            State::Spiral {
                base: base - b'0',
                parent: Direction::new((parent - b'0').into()),
                starred,
            }
        }
        _ => return None,
    };
    Some(Cell::Particle(state))
}

fn symbol(cell: Cell) -> String {
    let mark = |shown: bool, mark: &'static str| if shown { mark } else { "" };
    match cell {
        Cell::Empty => ".".into(),
        Cell::Obstacle => "X".into(),
        Cell::Food => "F".into(),
        Cell::Particle(State::Plain | State::D) => "o".into(),
        Cell::Particle(State::DT) => "DT".into(),
        Cell::Particle(State::C { token, food_bit }) => {
            format!("C{}{}", mark(token, "t"), mark(food_bit, "f"))
        }
        Cell::Particle(State::Spiral { base, parent, starred }) => {
            format!("{base}{}>{}", mark(starred, "*"), parent.index())
        }
    }
}

fn legend(model: Model) -> String {
    let more = match model {
        Model::Adaptive => {
            ", F for food, and DT, C, Ct, Cf or Ctf (token, food bit) between spaces"
        }
        Model::Spiral => {
            ", F for food, and 3>2 or 3*>2 (base, star, parent direction) between spaces"
        }
        _ => "",
    };
    format!("write . for an empty site, o for a particle, X for an obstacle{more}")
}

/// The configuration file of `world`.
pub fn draw(world: &World) -> String {
    let side = world.torus().side() as usize;
    let symbols: Vec<String> = world.torus().sites().map(|site| symbol(world.at(site))).collect();
    let width = symbols.iter().map(String::len).max().unwrap_or(1);
    let rows = symbols.chunks(side).map(|row| {
        let padded: Vec<String> = row.iter().map(|symbol| format!("{symbol:width$}")).collect();
        padded.join(" ").trim_end().to_owned() + "\n"
    });
    format!("# The first row is y = 0, and the first site of a row is x = 0.\nside = {side}\n")
        + &rows.collect::<String>()
}
