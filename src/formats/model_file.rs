//! The `.ndgis` file. Its layout is in `docs/formats.md`; every released version must stay readable.

use super::atomic::write_atomically;
use crate::kernel::error::{Error, Result};
use crate::kernel::jagged::Jagged;
use crate::kernel::limits::{MAX_COORDINATE, MAX_DIMENSION, check_memory};
use crate::kernel::progress::Progress;
use crate::model::attributes::Attributes;
use crate::model::{Axis, Model};
use crate::topology::chain::Signed;
use crate::topology::complex::Complex;
use serde::{Deserialize, Serialize};
use std::fs::File;
use std::io::{Read, Write};
use std::path::Path;

/// The line ends and the high byte show up a file that was mangled as text.
const MAGIC: [u8; 8] = *b"\x89NDGIS\r\n";
const VERSION: u32 = 1;
const CHUNK: usize = 1 << 16;

#[derive(Serialize, Deserialize)]
struct Header {
    dimension: usize,
    vertex_count: u32,
    axes: Vec<Axis>,
    crs: String,
}

impl Model {
    /// Writes a `.ndgis` file. An earlier file at `path` stays whole until the new one is.
    pub fn save(&self, path: impl AsRef<Path>, progress: &Progress) -> Result<()> {
        let path = path.as_ref();
        let header = Header {
            dimension: self.dimension(),
            vertex_count: self.complex.count(0) as u32,
            axes: self.axes.clone(),
            crs: self.crs.clone(),
        };
        let header = serde_json::to_vec(&header).expect("the header has only text keys");
        write_atomically(path, |file| {
            let mut out = Writer { file, path, checksum: crc32fast::Hasher::new(), progress };
            out.bytes(&MAGIC)?;
            out.bytes(&VERSION.to_le_bytes())?;
            out.array(&header, |byte| [byte])?;
            out.array(&self.coordinates, f64::to_le_bytes)?;
            for dimension in 1..=self.dimension() {
                progress.report(dimension, self.dimension() + 1)?;
                out.jagged(self.complex.level(dimension), |facet| facet.0)?;
            }
            out.jagged(&self.features, |cell| cell)?;
            out.array(self.attributes_json().as_bytes(), |byte| [byte])?;
            out.bytes(&out.checksum.clone().finalize().to_le_bytes())
        })
    }

    /// Reads a `.ndgis` file, and refuses one that is damaged or from a later release.
    pub fn load(path: impl AsRef<Path>, progress: &Progress) -> Result<Self> {
        let path = path.as_ref();
        let file = File::open(path).map_err(|cause| Error::io(path, cause))?;
        let size = file.metadata().map_err(|cause| Error::io(path, cause))?.len();
        let checksum = crc32fast::Hasher::new();
        Reader { file, path, size, left: size, checksum, progress }.model()
    }
}

struct Writer<'a> {
    file: &'a mut dyn Write,
    path: &'a Path,
    checksum: crc32fast::Hasher,
    progress: &'a Progress,
}

impl Writer<'_> {
    fn bytes(&mut self, bytes: &[u8]) -> Result<()> {
        self.progress.check()?;
        self.checksum.update(bytes);
        self.file.write_all(bytes).map_err(|cause| Error::io(self.path, cause))
    }

    fn array<T: Copy, const N: usize>(
        &mut self,
        items: &[T],
        encode: impl Fn(T) -> [u8; N],
    ) -> Result<()> {
        self.bytes(&(items.len() as u64).to_le_bytes())?;
        items.chunks(CHUNK).try_for_each(|chunk| {
            self.bytes(chunk.iter().map(|&item| encode(item)).collect::<Vec<_>>().as_flattened())
        })
    }

    fn jagged<T: Copy>(&mut self, rows: &Jagged<T>, encode: impl Fn(T) -> u32) -> Result<()> {
        self.array(rows.offsets(), u32::to_le_bytes)?;
        self.array(rows.items(), |item| encode(item).to_le_bytes())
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
        cell: impl Fn(T) -> u32,
        cell_count: usize,
    ) -> Result<Jagged<T>> {
        let offsets = self.array(u32::from_le_bytes)?;
        let items = self.array(|bytes| decode(u32::from_le_bytes(bytes)))?;
        let exists = |&item: &T| (cell(item) as usize) < cell_count;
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
        let mut levels = Vec::new();
        for _ in 0..dimension {
            let level = self.jagged(Signed, Signed::cell, count)?;
            count = level.len();
            levels.push(level);
        }
        let is_edge =
            |ends: &[Signed]| matches!(ends, [a, b] if a.is_reversed() && !b.is_reversed());
        let edges_are_sound = levels.first().is_none_or(|edges| edges.rows().all(is_edge));
        self.require(edges_are_sound, "an edge lacks a start or an end")?;
        let features = self.jagged(|cell| cell, |cell| cell, count)?;
        self.require(count <= features.items().len(), "a cell belongs to no feature")?;
        let attributes: Attributes = self.json()?;
        attributes.check(features.len()).map_err(|cause| self.damaged(cause))?;

        let expected = self.checksum.clone().finalize();
        let stored = u32::from_le_bytes(self.word()?);
        self.require(stored == expected && self.left == 0, "its checksum does not match")?;
        let complex = Complex::from_levels(vertex_count as usize, levels);
        let mut model = Model::new(complex, coordinates, axes, &features);
        (model.crs, model.attributes) = (crs, attributes);
        Ok(model)
    }
}
