//! Datasets with named dimensions and descriptions, and the checksum of their contents.

use std::collections::BTreeMap;

use bytemuck::Pod;
use hdf5::types::{FixedAscii, VarLenArray, VarLenUnicode};
use hdf5::{Dataset, Datatype, Group, H5Type, Location, ObjectReference1, Result, h5check};
use hdf5_sys::h5t::{H5T_str_t, H5Tset_strpad};
use xxhash_rust::xxh3::xxh3_128;

/// Smaller datasets would only grow by being chunked and compressed.
const COMPRESS_FROM: usize = 1024;
const CHUNK_BYTES: usize = 1 << 19;

/// A sum over named contents, which does not depend on the order of writing or reading.
#[derive(Debug, Default)]
pub struct Checksum(u128);

impl Checksum {
    pub fn add(&mut self, name: &str, contents: &[u8]) {
        let named = [xxh3_128(name.as_bytes()).to_le_bytes(), xxh3_128(contents).to_le_bytes()];
        self.0 = self.0.wrapping_add(xxh3_128(named.as_flattened()));
    }

    pub fn hex(&self) -> String {
        format!("{:032x}", self.0)
    }
}

pub fn set_number<T: H5Type>(location: &Location, name: &str, value: T) -> Result<()> {
    location.new_attr::<T>().create(name)?.write_scalar(&value)
}

/// Of variable length, since Python reads fixed-length strings as bytes.
pub fn set_text(location: &Location, name: &str, text: &str) -> Result<()> {
    set_number(location, name, unicode(text)?)
}

/// A null-terminated string of 16 bytes, the only kind that marks a dimension scale.
fn set_c_string(location: &Location, name: &str, text: &str) -> Result<()> {
    let text = FixedAscii::<16>::from_ascii(text).map_err(|error| error.to_string())?;
    let kind = Datatype::from_type::<FixedAscii<16>>()?;
    // SAFETY: `kind` is a live string type of our own, and `sync` holds the library's lock.
    hdf5::sync::sync(|| h5check(unsafe { H5Tset_strpad(kind.id(), H5T_str_t::H5T_STR_NULLTERM) }))?;
    location.new_attr_builder().empty_as(kind).create(name)?.write_scalar(&text)
}

pub fn text(location: &Location, name: &str) -> Result<String> {
    let text = location.attr(name)?.read_scalar::<VarLenUnicode>()?;
    Ok(String::from_utf8_lossy(text.as_bytes()).into_owned())
}

fn unicode(text: &str) -> Result<VarLenUnicode> {
    text.parse().map_err(|error| format!("cannot store `{text}`: {error}").into())
}

/// A dataset's use of a dimension scale, as the HDF5 convention lists it on the scale.
#[derive(Clone, Copy, H5Type)]
#[repr(C)]
struct Use {
    dataset: ObjectReference1,
    dimension: i32,
}

struct Axis {
    dataset: Dataset,
    length: usize,
    reference: ObjectReference1,
    uses: Vec<Use>,
}

/// Writes the datasets of one group. An empty dataset is left out.
pub struct Writer<'a> {
    group: &'a Group,
    checksum: &'a mut Checksum,
    axes: BTreeMap<&'static str, Axis>,
}

impl<'a> Writer<'a> {
    pub fn new(group: &'a Group, checksum: &'a mut Checksum) -> Self {
        Self { group, checksum, axes: BTreeMap::new() }
    }

    /// A dimension whose values are stored state.
    pub fn axis<T: H5Type + Pod>(
        &mut self,
        name: &'static str,
        values: &[T],
        description: &str,
    ) -> Result<()> {
        self.count(name, values);
        self.scale(name, values, description)
    }

    /// A dimension that counts from 0.
    pub fn numbers(&mut self, name: &'static str, length: usize, description: &str) -> Result<()> {
        self.scale(name, &(0..length as u32).collect::<Vec<_>>(), description)
    }

    /// A dimension whose entries have names.
    pub fn labels(&mut self, name: &'static str, labels: &[&str], description: &str) -> Result<()> {
        self.scale(
            name,
            &labels.iter().map(|label| unicode(label)).collect::<Result<Vec<_>>>()?,
            description,
        )
    }

    /// Stored state: what the reader needs back, and the checksum covers.
    pub fn state<T: H5Type + Pod>(
        &mut self,
        name: &str,
        axes: &[&str],
        description: &str,
        values: impl Iterator<Item = T>,
    ) -> Result<()> {
        let values: Vec<T> = values.collect();
        self.count(name, &values);
        self.derived(name, axes, description, &values)
    }

    /// What follows from the state, and is stored for other programs.
    pub fn derived<T: H5Type>(
        &mut self,
        name: &str,
        axes: &[&str],
        description: &str,
        values: &[T],
    ) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let shape: Vec<usize> = axes.iter().map(|axis| self.axes[axis].length).collect();
        let dataset = self.create(name, &shape, values, description)?;
        let scales: Vec<_> =
            axes.iter().map(|axis| VarLenArray::from_slice(&[self.axes[axis].reference])).collect();
        dataset.new_attr_builder().with_data(&scales).create("DIMENSION_LIST")?;
        let reference = self.group.reference(name)?;
        for (axis, dimension) in axes.iter().zip(0..) {
            if let Some(axis) = self.axes.get_mut(*axis) {
                axis.uses.push(Use { dataset: reference, dimension });
            }
        }
        Ok(())
    }

    pub fn finish(self) -> Result<()> {
        for axis in self.axes.values().filter(|axis| !axis.uses.is_empty()) {
            axis.dataset.new_attr_builder().with_data(&axis.uses).create("REFERENCE_LIST")?;
        }
        Ok(())
    }

    fn count<T: Pod>(&mut self, name: &str, values: &[T]) {
        self.checksum.add(&format!("{}/{name}", self.group.name()), bytemuck::cast_slice(values));
    }

    fn scale<T: H5Type>(
        &mut self,
        name: &'static str,
        values: &[T],
        description: &str,
    ) -> Result<()> {
        if values.is_empty() {
            return Ok(());
        }
        let dataset = self.create(name, &[values.len()], values, description)?;
        set_c_string(&dataset, "CLASS", "DIMENSION_SCALE")?;
        set_c_string(&dataset, "NAME", name)?;
        let axis = Axis {
            dataset,
            length: values.len(),
            reference: self.group.reference(name)?,
            uses: vec![],
        };
        self.axes.insert(name, axis);
        Ok(())
    }

    fn create<T: H5Type>(
        &self,
        name: &str,
        shape: &[usize],
        values: &[T],
        description: &str,
    ) -> Result<Dataset> {
        let mut builder = self.group.new_dataset::<T>().obj_track_times(false);
        if size_of_val(values) >= COMPRESS_FROM {
            let mut chunk = shape.to_vec();
            chunk[0] = (CHUNK_BYTES * shape[0] / size_of_val(values)).clamp(1, shape[0]);
            builder = builder.chunk(chunk).shuffle().deflate(1).fletcher32();
        }
        let dataset = builder.shape(shape).create(name)?;
        dataset.write_raw(values)?;
        set_text(&dataset, "description", description)?;
        Ok(dataset)
    }
}

/// Reads the stored state of one group.
pub struct Reader<'a> {
    pub group: Group,
    pub checksum: &'a mut Checksum,
}

impl Reader<'_> {
    /// A dataset of any length; none counts as empty.
    pub fn axis<T: H5Type + Pod>(&mut self, name: &str) -> Result<Vec<T>> {
        let values = if self.group.link_exists(name) {
            self.group.dataset(name)?.read_raw()?
        } else {
            vec![]
        };
        self.checksum.add(&format!("{}/{name}", self.group.name()), bytemuck::cast_slice(&values));
        Ok(values)
    }

    /// A dataset of `rows` rows of `width` values.
    pub fn state<T: H5Type + Pod>(
        &mut self,
        name: &str,
        rows: usize,
        width: usize,
    ) -> Result<Rows<T>> {
        let values = self.axis(name)?;
        if values.len() != rows * width {
            return Err(format!(
                "{}/{name} has {} values, not {}",
                self.group.name(),
                values.len(),
                rows * width
            )
            .into());
        }
        Ok(Rows { values, width })
    }
}

pub struct Rows<T> {
    values: Vec<T>,
    width: usize,
}

impl<T> std::ops::Index<usize> for Rows<T> {
    type Output = [T];

    fn index(&self, row: usize) -> &[T] {
        &self.values[row * self.width..][..self.width]
    }
}
