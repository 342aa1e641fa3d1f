//! The stock: three sets of rays, each holding the spans where material is.

mod blank;
mod crossings;
pub(crate) mod grid;
pub(crate) mod tile;
mod volume;

use std::borrow::Cow;
use std::sync::OnceLock;

use proveout_kinematics::{Bounds, Vec3};

use crate::solid::{Solid, Sweep, Vec3f};
pub(crate) use blank::Blank;
pub use blank::Volume;
use grid::{Grid, TILE, across};
use tile::{BLANK_FACE, Tile};

/// Finer than this, the nudge that keeps rays off walls would leave the cell.
const FINEST_RESOLUTION_MM: f64 = 0.01;
/// About 20 GB if every one of them is touched.
const MOST_RAYS: f64 = 1e9;

pub struct Stock {
    pub(crate) grid: Grid,
    pub(crate) blank: Blank,
    /// The blank's, in the stock frame.
    pub(crate) bounds: Bounds,
    /// A tile that nothing has touched stores nothing.
    pub(crate) tiles: Vec<Option<Tile>>,
    /// Each tile's share of the removed volume, once it is asked for.
    removed: Vec<OnceLock<f64>>,
    pub(crate) solids: Vec<Solid>,
    /// Every sweep so far. A span's ends name the ones that made them.
    pub(crate) sweeps: Vec<Sweep>,
}

fn ray_count(bounds: &Bounds, resolution_mm: f64) -> f64 {
    let counts = bounds.size().map(|size| size / resolution_mm + 32.0);
    counts.x * counts.y + counts.y * counts.z + counts.z * counts.x
}

/// The round resolutions, finest first.
fn round_resolutions() -> impl Iterator<Item = f64> {
    (0..9).flat_map(|power| [10.0, 20.0, 25.0, 50.0].map(|leading| leading * 10_f64.powi(power) / 1000.0))
}

/// Fine enough for the stock's size and the smallest tool, as far as 20 million rays allow.
pub fn default_resolution_mm(bounds: &Bounds, smallest_diameter_mm: f64) -> f64 {
    let within = |rays: f64| round_resolutions().find(|&it| ray_count(bounds, it) <= rays).unwrap_or(f64::MAX);
    let for_tool = round_resolutions().take_while(|&it| it <= smallest_diameter_mm / 12.0).last();
    within(6e5).min(for_tool.unwrap_or(FINEST_RESOLUTION_MM)).max(within(2e7))
}

impl Stock {
    pub fn new(blank: Volume, resolution_mm: f64) -> Result<Self, String> {
        let in_job = blank.bounds();
        let fits = |resolution: f64| resolution >= FINEST_RESOLUTION_MM && ray_count(&in_job, resolution) <= MOST_RAYS;
        if !fits(resolution_mm) {
            let finest = round_resolutions().find(|&it| fits(it)).unwrap_or(f64::MAX);
            return Err(format!("a resolution of {resolution_mm} mm is too fine for this stock: use {finest} or more"));
        }
        let grid = Grid::new(&in_job, resolution_mm);
        Ok(Self {
            blank: Blank::new(blank, &grid),
            bounds: Bounds { min: in_job.min - grid.origin_in_job, max: in_job.max - grid.origin_in_job },
            tiles: vec![None; grid.tile_count()],
            removed: vec![OnceLock::new(); grid.tile_count()],
            solids: Vec::new(),
            sweeps: Vec::new(),
            grid,
        })
    }

    /// Back to the blank.
    pub(crate) fn reset(&mut self) {
        self.tiles.fill(None);
        self.removed.fill(OnceLock::new());
        self.solids.clear();
        self.sweeps.clear();
    }

    /// Back to an earlier state. The sweeps that its tiles name must still be there.
    pub(crate) fn restore(&mut self, tiles: &[Option<Tile>]) {
        self.tiles.clone_from_slice(tiles);
        self.removed.fill(OnceLock::new());
    }

    /// The step that cut the surface at a point of the job. `None` on a face of the blank, and off the surface.
    pub fn step_that_cut(&self, point: &Vec3) -> Option<usize> {
        let (grid, point) = (&self.grid, (point - self.grid.origin_in_job).cast::<f32>());
        let nearest_end = |along: usize| {
            let ray =
                across(along).map(|axis| (grid.index(axis, point[axis]).round() as usize).min(grid.counts[axis] - 1));
            let (number, own) = (grid.tile_of(along, ray), ray.map(|index| index % TILE));
            let tile = self.tile(number);
            let ends = tile.spans(own).flat_map(|span| [(span.start, span.start_by), (span.end, span.end_by)]);
            let gaps = ends.map(|(at, made_by)| ((grid.point(grid.tile_id(number), own, at) - point).norm(), made_by));
            gaps.min_by(|a, b| a.0.total_cmp(&b.0))
        };
        let (gap, made_by) = (0..3).filter_map(nearest_end).min_by(|a, b| a.0.total_cmp(&b.0))?;
        (gap < 2.0 * grid.pitch && made_by & BLANK_FACE == 0).then(|| self.sweeps[made_by as usize].step as usize)
    }

    pub fn pitch_mm(&self) -> f64 {
        self.grid.pitch.into()
    }

    pub(crate) fn put(&mut self, number: usize, tile: Tile) {
        (self.tiles[number], self.removed[number]) = (Some(tile), OnceLock::new());
    }

    pub(crate) fn tile(&self, number: usize) -> Cow<'_, Tile> {
        self.tiles[number].as_ref().map_or_else(|| Cow::Owned(self.blank.tile(&self.grid, number)), Cow::Borrowed)
    }

    /// The exact unit normal at a span's end, of either sign.
    pub(crate) fn normal(&self, made_by: u32, point: &Vec3f) -> Vec3f {
        let normal = self.rough_normal(made_by, point);
        normal / normal.norm().max(1e-20)
    }

    /// Of any length.
    #[inline(always)]
    fn rough_normal(&self, made_by: u32, point: &Vec3f) -> Vec3f {
        if made_by & BLANK_FACE != 0 {
            return self.blank.normal(made_by & !BLANK_FACE, &self.grid.in_job(point)).cast();
        }
        let sweep = &self.sweeps[made_by as usize];
        sweep.rough_normal(&self.solids[sweep.solid as usize].form, point)
    }
}
