//! Rasters that the caller reads, on its own thread, as the work asks for their blocks.

use super::arguments::options;
use super::progress::{NdgisProgress, attend};
use crate::construct::terrain::{Raster, Window};
use crate::kernel::error::{Error, Result};
use crate::kernel::predicates::Point;
use crate::kernel::progress::Progress;
use libc::{c_int, c_void};
use std::sync::mpsc::{Sender, channel};

/// One band of heights. Its callbacks run on the calling thread, and return 0 unless they failed.
///
/// @since 0.2.0
#[repr(C)]
#[derive(Clone, Copy)]
pub struct NdgisRaster {
    /// `sizeof(NdgisRaster)`.
    pub size: usize,
    /// Its width, in cells.
    pub columns: usize,
    /// Its height, in cells.
    pub rows: usize,
    /// As GDAL's: a cell's corner is at x = [0] + column * [1] + row * [2], and
    /// y = [3] + column * [4] + row * [5], in the raster's CRS.
    pub geotransform: [f64; 6],
    /// What gives the values the unit that the layer's heights have. 0 means 1.
    pub scale: f64,
    /// Fills `values`, which has room for `width * height`, row by row with the block that starts
    /// at `column` and `row`. A block is about 512 by 512 cells at most. NaN is no data, and so is
    /// the value that it may store in `nodata`.
    pub read: Option<
        unsafe extern "C" fn(
            column: usize,
            row: usize,
            width: usize,
            height: usize,
            values: *mut f64,
            nodata: *mut f64,
            user_data: *mut c_void,
        ) -> c_int,
    >,
    /// NULL if the raster has the layer's CRS. Otherwise it moves `count` pairs of x and y to the
    /// raster's CRS, or from it if `back` is not 0. A point that fails becomes NaN.
    pub reproject: Option<
        unsafe extern "C" fn(
            xy: *mut f64,
            count: usize,
            back: u32,
            user_data: *mut c_void,
        ) -> c_int,
    >,
    /// Anything, or NULL. It is only passed to the callbacks.
    pub user_data: *mut c_void,
}

enum Task {
    Read(Window),
    Reproject { xy: Vec<f64>, back: bool },
}

/// What the working thread asks of the calling one. The answer is `None` if the callback failed.
struct Request {
    raster: usize,
    task: Task,
    answer: Sender<Option<Vec<f64>>>,
}

impl NdgisRaster {
    unsafe fn perform(&self, task: Task) -> Option<Vec<f64>> {
        match task {
            Task::Read(Window { columns, rows }) => {
                let (read, width, height) = (self.read?, columns.len(), rows.len());
                let (mut values, mut nodata) = (vec![f64::NAN; width * height], f64::NAN);
                let out = values.as_mut_ptr();
                let status = unsafe {
                    read(columns.start, rows.start, width, height, out, &mut nodata, self.user_data)
                };
                let scale = if self.scale == 0.0 { 1.0 } else { self.scale };
                values
                    .iter_mut()
                    .for_each(|v| *v = if *v == nodata { f64::NAN } else { *v * scale });
                (status == 0).then_some(values)
            }
            Task::Reproject { mut xy, back } => {
                let (reproject, count) = (self.reproject?, xy.len() / 2);
                let status =
                    unsafe { reproject(xy.as_mut_ptr(), count, back.into(), self.user_data) };
                (status == 0).then_some(xy)
            }
        }
    }
}

/// Stands in for an `NdgisRaster` on the working thread.
struct Proxy {
    number: usize,
    name: &'static str,
    size: [usize; 2],
    geotransform: [f64; 6],
    has_own_crs: bool,
    requests: Sender<Request>,
}

impl Proxy {
    fn ask(&self, task: Task, out: &mut [f64]) -> Result<()> {
        let (answer, answered) = channel();
        _ = self.requests.send(Request { raster: self.number, task, answer });
        let failed = || Error::invalid(format!("a callback of `{}` failed", self.name));
        out.copy_from_slice(&answered.recv().ok().flatten().ok_or_else(failed)?);
        Ok(())
    }
}

impl Raster for Proxy {
    fn size(&self) -> [usize; 2] {
        self.size
    }

    fn geotransform(&self) -> [f64; 6] {
        self.geotransform
    }

    fn read(&self, window: &Window, heights: &mut [f64]) -> Result<()> {
        self.ask(Task::Read(window.clone()), heights)
    }

    fn has_own_crs(&self) -> bool {
        self.has_own_crs
    }

    fn reproject(&self, points: &mut [Point], back: bool) -> Result<()> {
        self.ask(Task::Reproject { xy: points.concat(), back }, points.as_flattened_mut())
    }
}

/// Runs `work` on another thread, while this one reads the rasters for it and keeps the progress
/// callback informed. Each raster comes with the name of its argument, and may be NULL.
pub(super) unsafe fn serve<T: Send>(
    rasters: [(*const NdgisRaster, &'static str); 2],
    watcher: *const NdgisProgress,
    work: impl FnOnce([Option<&dyn Raster>; 2], &Progress) -> Result<T> + Send,
) -> Result<T> {
    let (requests, inbox) = channel::<Request>();
    let (mut given, mut proxies) = (Vec::new(), [None, None]);
    for (number, (pointer, name)) in rasters.into_iter().enumerate() {
        let raster = unsafe { options(pointer, name) }?;
        if !pointer.is_null() && raster.read.is_none() {
            return Err(Error::invalid(format!("`{name}.read` is NULL")));
        }
        proxies[number] = raster.read.map(|_| Proxy {
            number,
            name,
            size: [raster.columns, raster.rows],
            geotransform: raster.geotransform,
            has_own_crs: raster.reproject.is_some(),
            requests: requests.clone(),
        });
        given.push(raster);
    }
    let watcher = unsafe { options(watcher, "progress") }?;
    let answer = |asked: Request| {
        _ = asked.answer.send(unsafe { given[asked.raster].perform(asked.task) });
    };
    let work = move |progress: &Progress| {
        work(proxies.each_ref().map(|own| own.as_ref().map(|own| own as _)), progress)
    };
    unsafe { attend(watcher, (requests, inbox), answer, work) }
}
