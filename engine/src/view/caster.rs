//! Rays cast at the stock.

use proveout_kinematics::{Bounds, Vec3};
use rayon::prelude::*;

use super::cell::{Cell, Normals};
use super::ends::Ends;
use super::occupancy::Occupancy;
use super::walk::Walk;
use super::{Hit, Ray};
use crate::solid::Vec3f;
use crate::stock::Stock;
use crate::stock::grid::across;
use crate::stock::tile::{BLANK_FACE, rays};

const KEPT_CELLS: usize = 1024;
/// The outline takes about so many rays along the stock's longest side.
const OUTLINE_RAYS: usize = 160;

/// A stock made ready for rays from any side.
pub struct StockView<'a> {
    stock: &'a Stock,
    ends: Ends<'a>,
    occupancy: Occupancy,
    /// The lattice's, in the job frame.
    corner: Vec3,
    /// Where rays are followed.
    reach: Option<Bounds>,
    /// Round what is left, in the job frame. `None` if nothing is.
    pub bounds: Option<Bounds>,
    /// Round the faces that have been cut.
    pub cut_bounds: Option<Bounds>,
}

impl<'a> StockView<'a> {
    pub fn new(stock: &'a Stock) -> Self {
        let (ends, grid) = (Ends::new(stock), &stock.grid);
        let of_tile = |number: usize| {
            let (id, tile, mut both) = (grid.tile_id(number), &ends.tiles[number], [Bounds::EMPTY; 2]);
            for ray in rays().take(if tile.are_alike() { 1 } else { usize::MAX }) {
                for end in tile.of(ray) {
                    let point = Bounds::around([grid.in_job(&grid.point(id, ray, end.at))]);
                    let side = usize::from(end.made_by & BLANK_FACE == 0);
                    both[side] = both[side].union(&point);
                }
            }
            both
        };
        let [uncut, cut] = (0..ends.tiles.len())
            .into_par_iter()
            .map(of_tile)
            .reduce(|| [Bounds::EMPTY; 2], |a, b| [a[0].union(&b[0]), a[1].union(&b[1])]);
        let [bounds, cut_bounds] = [uncut.union(&cut), cut].map(|it| Some(it).filter(|it| it.min.x <= it.max.x));
        let (corner, pitch) = (grid.in_job(&Vec3f::from_fn(|axis, _| ends.to_stock(axis, 0))), f64::from(grid.pitch));
        let far = corner + Vec3::from(grid.counts.map(|count| (count + 1) as f64 * pitch));
        let reach = bounds.map(|it| it.grown(&Vec3::repeat(1.5 * pitch)));
        let reach = reach.map(|it| Bounds { min: it.min.sup(&corner), max: it.max.inf(&far) });
        Self { stock, occupancy: Occupancy::new(&ends), corner, reach, ends, bounds, cut_bounds }
    }

    pub fn pitch_mm(&self) -> f64 {
        self.stock.grid.pitch.into()
    }

    pub fn blank_bounds(&self) -> Bounds {
        self.stock.blank.volume.bounds()
    }

    /// Points of the surface, enough to frame it by.
    pub fn outline(&self) -> Vec<Vec3> {
        let (grid, mut points) = (&self.stock.grid, Vec::new());
        let stride = grid.counts.iter().max().map_or(1, |most| most.div_ceil(OUTLINE_RAYS));
        let spread = |axis: usize| (1..grid.counts[axis] as i32).step_by(stride).chain([grid.counts[axis] as i32]);
        for along in 0..3 {
            let [u, v] = across(along);
            for (column, row) in spread(u).flat_map(|column| spread(v).map(move |row| (column, row))) {
                let mut through = [0; 3];
                (through[u], through[v]) = (column, row);
                let ends = self.ends.on(along, through);
                points.extend(ends.first().into_iter().chain(ends.last()).map(|end| {
                    let at = |axis: usize| if axis == along { end.at } else { self.ends.to_stock(axis, through[axis]) };
                    grid.in_job(&Vec3f::from_fn(|axis, _| at(axis)))
                }));
            }
        }
        points
    }

    /// One for each thread.
    pub fn caster(&self) -> Caster<'_> {
        Caster { view: self, cells: Vec::new(), normals: Normals::default() }
    }

    #[inline(always)]
    fn walk(&self, ray: &Ray) -> Option<Walk> {
        let [start_mm, end_mm] = ray.through(self.reach.as_ref()?)?;
        let per_mm = 1.0 / self.pitch_mm();
        Some(Walk::new(
            (ray.at(start_mm) - self.corner) * per_mm,
            &ray.direction,
            (end_mm - start_mm) * per_mm,
            start_mm,
            self.stock.grid.counts,
        ))
    }

    /// How far a ray gets before it comes within a cell of material. Rough, and several times quicker than a cast.
    pub fn clear_run(&self, ray: &Ray) -> Option<f64> {
        let mut walk = self.walk(ray)?;
        if walk.start_mm == ray.range[0] && self.ends.is_solid(walk.cell()) {
            return Some(walk.start_mm);
        }
        while let Some(shift) = self.occupancy.clear_cube(walk.cell()) {
            walk.leave(shift)?;
        }
        Some(walk.start_mm + f64::from(walk.done) * self.pitch_mm())
    }
}

/// Keeps the cells that it last met, as neighbouring rays meet the same ones.
pub struct Caster<'a> {
    view: &'a StockView<'a>,
    cells: Vec<Cell>,
    normals: Normals,
}

impl Caster<'_> {
    fn cell(&mut self, name: [i32; 3]) -> &Cell {
        if self.cells.is_empty() {
            self.cells.resize_with(KEPT_CELLS, Cell::default);
        }
        let cell = &mut self.cells[(name[0] as usize + 37 * name[1] as usize + 419 * name[2] as usize) % KEPT_CELLS];
        if cell.name != Some(name) {
            cell.load(self.view.stock, &self.view.ends, name, &mut self.normals);
        }
        cell
    }

    pub fn cast(&mut self, ray: &Ray) -> Option<Hit> {
        let view = self.view;
        let mut walk = view.walk(ray)?;
        let (mut before, mut is_first) = (None, walk.start_mm == ray.range[0]);
        let (name, plane) = loop {
            let clear = view.occupancy.clear_cube(walk.cell());

            if clear.is_none() {
                let length = walk.exit(0).min(walk.length) - walk.done;
                if let Some((run, plane)) =
                    self.cell(walk.cell()).enter(&walk.within(walk.cell()), &walk.direction, length)
                {
                    walk.done += run;
                    break (Some(walk.cell()).filter(|_| plane.is_some() || !is_first), plane);
                }
            } else if (is_first || before.is_some()) && view.ends.is_solid(walk.cell()) {
                // It starts inside, or has slipped in between the planes of two cells.
                break (before, None);
            }
            (before, is_first) = (clear.is_none().then_some(walk.cell()), false);
            walk.leave(clear.unwrap_or(0))?;
        };
        let distance = walk.start_mm + f64::from(walk.done) * view.pitch_mm();
        let Some(name) = name else { return Some(Hit { distance, normal: None, step: None }) };
        let (cell, point) = (self.cell(name), walk.within(name));
        let plane = plane.unwrap_or_else(|| cell.nearest_plane(&point, &walk.direction));
        let (normal, made_by) = cell.surface(view.stock, plane, &point);
        let step = (made_by & BLANK_FACE == 0).then(|| view.stock.sweeps[made_by as usize].step as usize);
        Some(Hit { distance, normal: Some(normal.cast()), step })
    }
}
