//! The `.ndgis` file. Its layout is in `docs/formats.md`; every released version must stay readable.

use super::atomic::write_atomically;
use crate::construct::LazyExtrusion;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_COORDINATE, MAX_DIMENSION, check_memory};
use crate::kernel::progress::Progress;
use crate::model::attributes::Attributes;
use crate::model::{Axis, Model};
use crate::topology::CellId;
use crate::topology::chain::Signed;
use crate::topology::complex::{BoundarySink, Complex};
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::Read;
use std::path::Path;
use std::sync::mpsc::{SyncSender, sync_channel};

/// The line ends and the high byte show up a file that was mangled as text.
const MAGIC: [u8; 8] = *b"\x89NDGIS\r\n";
const VERSION: u32 = 1;
const CHUNK: usize = 1 << 16;
/// Bytes that are encoded before they are handed on to be written.
const BLOCK: usize = 1 << 19;

#[derive(Serialize, Deserialize)]
struct Header {
    dimension: usize,
    vertex_count: u32,
    axes: Vec<Axis>,
    crs: String,
}

impl Model {
    /// Writes a `.ndgis` file. An earlier file at `path` stays whole until the new one is.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if it cannot be written, and [`Error::Cancelled`].
    pub fn save(&self, path: impl AsRef<Path>, progress: &Progress) -> Result<()> {
        save(self, self.complex.count(0), path.as_ref(), progress, |out| {
            out.array(&self.coordinates, f64::to_le_bytes)?;
            (1..=self.dimension()).try_for_each(|dimension| {
                progress.report(dimension, self.dimension() + 1)?;
                out.jagged(self.complex.boundaries(dimension), |facet| facet.bits())
            })
        })
    }

    /// Reads a `.ndgis` file.
    ///
    /// # Errors
    ///
    /// [`Error::Io`] if it cannot be read, [`Error::Format`] if it is damaged or from a later
    /// release, [`Error::TooLarge`] if it does not fit in memory, and [`Error::Cancelled`].
    pub fn load(path: impl AsRef<Path>, progress: &Progress) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|cause| Error::io(path, cause))?;
        let size = file.metadata().map_err(|cause| Error::io(path, cause))?.len();
        let checksum = crc32fast::Hasher::new();
        Reader { file, path, size, left: size, checksum, progress }.model()
    }
}

impl LazyExtrusion {
    /// Writes the file of the whole model, without holding its cells.
    pub(crate) fn save(&self, path: &str, progress: &Progress) -> Result<()> {
        let (top, vertex_count) = (self.head.dimension(), self.cell_count(0));
        save(&self.head, vertex_count, path.as_ref(), progress, |out| {
            out.count(vertex_count * self.head.axes.len())?;
            self.vertices().try_for_each(|(vertex, at)| {
                vertex.iter().for_each(|c| out.block.extend(c.to_le_bytes()));
                out.bytes(&at.to_le_bytes())
            })?;
            (1..=top).try_for_each(|dimension| {
                progress.report(dimension, top + 1)?;
                // All offsets come before all facets, so the cells are listed twice.
                out.count(self.cell_count(dimension) + 1)?;
                let mut offsets = Offsets { out, end: 0 };
                offsets.end_cell()?;
                self.list_cells(dimension, &mut offsets, progress)?;
                let facet_count = offsets.end as usize;
                out.count(facet_count)?;
                self.list_cells(dimension, out, progress)
            })
        })
    }
}

/// Takes all but the `cells` from `head`. One thread encodes while this one writes.
fn save(
    head: &Model,
    vertex_count: usize,
    path: &Path,
    progress: &Progress,
    cells: impl FnOnce(&mut Writer) -> Result<()> + Send,
) -> Result<()> {
    let header = Header {
        dimension: head.dimension(),
        vertex_count: vertex_count as u32,
        axes: head.axes.clone(),
        crs: head.crs.clone(),
    };
    let header = serde_json::to_vec(&header).expect("the header has only text keys");
    let (sender, blocks) = sync_channel(8);
    let encode = move || {
        let mut out = Writer { block: vec![], sender, checksum: Default::default(), progress };
        out.bytes(&MAGIC)?;
        out.bytes(&VERSION.to_le_bytes())?;
        out.array(&header, |byte| [byte])?;
        cells(&mut out)?;
        out.jagged(&head.features, |cell| cell.0)?;
        out.array(head.attributes_json().as_bytes(), |byte| [byte])?;
        out.hand_on()?;
        out.bytes(&out.checksum.clone().finalize().to_le_bytes())?;
        out.hand_on()
    };
    write_atomically(path, |file| {
        std::thread::scope(|scope| {
            let encoder = scope.spawn(encode);
            let written = blocks.into_iter().try_for_each(|block| file.write_all(&block));
            let encoded = encoder.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
            written.map_err(|cause| Error::io(path, cause)).and(encoded)
        })
    })
}

struct Writer<'a> {
    block: Vec<u8>,
    sender: SyncSender<Vec<u8>>,
    checksum: crc32fast::Hasher,
    progress: &'a Progress,
}

impl Writer<'_> {
    #[inline]
    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.block.extend_from_slice(bytes);
        if self.block.len() < BLOCK { Ok(()) } else { self.hand_on() }
    }

    fn hand_on(&mut self) -> Result<()> {
        self.progress.check()?;
        self.checksum.update(&self.block);
        let block = std::mem::replace(&mut self.block, Vec::with_capacity(2 * BLOCK));
        // The other thread has stopped, and knows why.
        self.sender.send(block).map_err(|_| Error::Cancelled)
    }

    fn count(&mut self, count: usize) -> Result<()> {
        self.bytes(&(count as u64).to_le_bytes())
    }

    fn array<T: Copy, const N: usize>(
        &mut self,
        items: &[T],
        encode: impl Fn(T) -> [u8; N],
    ) -> Result<()> {
        self.count(items.len())?;
        items.chunks(CHUNK).try_for_each(|chunk| {
            self.bytes(chunk.iter().map(|&item| encode(item)).collect::<Vec<_>>().as_flattened())
        })
    }

    fn jagged<T: Copy>(&mut self, rows: &Jagged<T>, encode: impl Fn(T) -> u32) -> Result<()> {
        self.array(rows.offsets(), u32::to_le_bytes)?;
        self.array(rows.items(), |item| encode(item).to_le_bytes())
    }
}

impl BoundarySink for Writer<'_> {
    #[inline]
    fn add(&mut self, facets: impl ExactSizeIterator<Item = Signed>) {
        facets.for_each(|facet| self.block.extend_from_slice(&facet.bits().to_le_bytes()));
    }

    #[inline]
    fn end_cell(&mut self) -> Result<()> {
        self.bytes(&[])
    }
}

/// Writes where each boundary ends.
struct Offsets<'a, 'b> {
    out: &'a mut Writer<'b>,
    end: u32,
}

impl BoundarySink for Offsets<'_, '_> {
    #[inline]
    fn add(&mut self, facets: impl ExactSizeIterator<Item = Signed>) {
        self.end += facets.len() as u32;
    }

    #[inline]
    fn end_cell(&mut self) -> Result<()> {
        self.out.bytes(&self.end.to_le_bytes())
    }
}

struct Reader<'a> {
    file: File,
    path: &'a Path,
    size: u64,
    left: u64,
    checksum: crc32fast::Hasher,
    progress: &'a Progress,
}

impl Reader<'_> {
    fn refuse(&self, cause: impl std::fmt::Display) -> Error {
        Error::format(format!("{} {cause}", self.path.display()))
    }

    fn damaged(&self, cause: impl std::fmt::Display) -> Error {
        self.refuse(format_args!("is damaged: {cause}"))
    }

    fn require(&self, holds: bool, otherwise: &str) -> Result<()> {
        if holds { Ok(()) } else { Err(self.damaged(otherwise)) }
    }

    fn fill(&mut self, bytes: &mut [u8]) -> Result<()> {
        self.progress.report((self.size - self.left) as usize, self.size as usize)?;
        self.require(bytes.len() as u64 <= self.left, "it ends too early")?;
        self.file.read_exact(bytes).map_err(|cause| Error::io(self.path, cause))?;
        self.left -= bytes.len() as u64;
        self.checksum.update(bytes);
        Ok(())
    }

    fn word<const N: usize>(&mut self) -> Result<[u8; N]> {
        let mut bytes = [0; N];
        self.fill(&mut bytes).map(|()| bytes)
    }

    fn array<T, const N: usize>(&mut self, decode: impl Fn([u8; N]) -> T) -> Result<Vec<T>> {
        let count = u64::from_le_bytes(self.word()?);
        self.require(count <= self.left / N as u64, "it ends too early")?;
        let count = count as usize;
        check_memory(count * N, "the model")?;
        let (mut items, mut buffer) = (Vec::with_capacity(count), vec![[0; N]; count.min(CHUNK)]);
        while items.len() < count {
            let chunk = &mut buffer[..CHUNK.min(count - items.len())];
            self.fill(chunk.as_flattened_mut())?;
            items.extend(chunk.iter().map(|&bytes| decode(bytes)));
        }
        Ok(items)
    }

    fn json<T: serde::de::DeserializeOwned>(&mut self) -> Result<T> {
        serde_json::from_slice(&self.array(|[byte]| byte)?).map_err(|cause| self.damaged(cause))
    }

    /// Rows that are not empty, of items whose `cell` is below `cell_count`.
    fn jagged<T: Copy>(
        &mut self,
        decode: impl Fn(u32) -> T,
        cell: impl Fn(T) -> CellId,
        cell_count: usize,
    ) -> Result<Jagged<T>> {
        let offsets = self.array(u32::from_le_bytes)?;
        let items = self.array(|bytes| decode(u32::from_le_bytes(bytes)))?;
        let exists = |&item: &T| cell(item).index() < cell_count;
        self.require(items.iter().all(exists), "it refers to a cell that it lacks")?;
        self.require(offsets.is_sorted_by(|a, b| a < b), "a list of cells is empty")?;
        Jagged::from_parts(offsets, items).ok_or_else(|| self.damaged("its lists do not add up"))
    }

    fn model(mut self) -> Result<Model> {
        if self.size < MAGIC.len() as u64 || self.word()? != MAGIC {
            return Err(self.refuse("is not an ndgis model file"));
        }
        let version = u32::from_le_bytes(self.word()?);
        if version > VERSION {
            return Err(self.refuse(format_args!(
                "has format version {version}, and this release reads up to {VERSION}; update ndgis"
            )));
        }
        let Header { dimension, vertex_count, axes, crs } = self.json()?;
        self.require(
            dimension <= axes.len() && axes.len() <= MAX_DIMENSION,
            "its axes do not fit",
        )?;
        let coordinates = self.array(f64::from_le_bytes)?;
        let mut count = vertex_count as usize;
        self.require(coordinates.len() == count * axes.len(), "coordinates are missing")?;
        let is_usable = |c: &f64| c.abs() <= MAX_COORDINATE || c.is_infinite();
        self.require(coordinates.iter().all(is_usable), "a coordinate is not a usable number")?;
        let mut operators = Vec::new();
        for _ in 0..dimension {
            let boundaries = self.jagged(Signed::from_bits, Signed::cell, count)?;
            count = boundaries.len();
            operators.push(boundaries);
        }
        let is_edge =
            |ends: &[Signed]| matches!(ends, [a, b] if a.is_reversed() && !b.is_reversed());
        let edges_are_sound = operators.first().is_none_or(|edges| edges.rows().all(is_edge));
        self.require(edges_are_sound, "an edge lacks a start or an end")?;
        let features = self.jagged(CellId, |cell| cell, count)?;
        self.require(count <= features.items().len(), "a cell belongs to no feature")?;
        let attributes: Attributes = self.json()?;
        attributes.check(features.len()).map_err(|cause| self.damaged(cause))?;

        let expected = self.checksum.clone().finalize();
        let stored = u32::from_le_bytes(self.word()?);
        self.require(stored == expected && self.left == 0, "its checksum does not match")?;
        let complex = Complex::from_boundaries(vertex_count as usize, operators);
        let mut model = Model::new(complex, coordinates, axes, &features);
        (model.crs, model.attributes) = (crs, attributes);
        Ok(model)
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::construct::{Interval, extrude_model, model_from_polygons};
    use crate::kernel::geometry::Geometry;

    #[test]
    fn a_lazy_extrusion_writes_and_measures_as_the_whole_does() {
        let (progress, folder) = (&Progress::default(), tempfile::tempdir().unwrap());
        let square = |x: i32| {
            let text = format!("POLYGON(({x} 0, {0} 0, {0} 2, {x} 2, {x} 0))", x + 2);
            Geometry::from_wkt(&text).unwrap()
        };
        let base = model_from_polygons(&[0, 1, 3, 5].map(square), progress).unwrap().model;
        // A gap that an overlapping neighbour fills, a feature that is rejected, and an open end.
        let lives: [&[[f64; 2]]; 4] =
            [&[[0.0, 1.0], [4.0, 5.0]], &[[0.5, 4.5]], &[], &[[2.0, f64::INFINITY]]];
        let lives = lives.map(|own| own.iter().map(|&[a, b]| Interval::new(a, b)).collect());
        let axis = Axis::new("time", "year");
        let whole = extrude_model(&base, &lives, &axis, progress).unwrap().model;
        let (lazy, _) = LazyExtrusion::of_model(&base, &lives, &axis, progress).unwrap();

        let paths = ["whole", "lazy"].map(|name| folder.path().join(name));
        whole.save(&paths[0], progress).unwrap();
        lazy.save(paths[1].to_str().unwrap(), progress).unwrap();
        assert_eq!(std::fs::read(&paths[0]).unwrap(), std::fs::read(&paths[1]).unwrap());

        let measures = |features| lazy.part(features, progress).unwrap().feature_measures(progress);
        let each: Vec<_> =
            [0..1, 1..3, 3..3].into_iter().flat_map(|own| measures(own).unwrap()).collect();
        assert_eq!(each, [Some(8.0), Some(16.0), None]);
    }
}
