//! Which blocks made a gouge.
//!
//! A span's end names the sweep that made it, but an earlier sweep may have gouged the same place and been cut over.
//! So the sweeps are searched for the first that passes over a point just beyond the tolerance.

use proveout_kinematics::Bounds;
use rayon::prelude::*;

use super::{Comparison, Deviation};
use crate::finding::Moment;
use crate::path::Path;
use crate::rigid::Index;
use crate::solid::{Role, Vec3f};

const SAMPLES_PER_REGION: usize = 1024;

pub(super) fn first_and_last(regions: &[Vec<&Deviation>], comparison: &Comparison, path: &Path) -> Vec<Option<Moment>> {
    let stock = comparison.stock;
    let mut samples: Vec<(usize, Vec3f)> = Vec::new();
    // For each region, its first and last sweep, and a point that the first one cut.
    let mut known: Vec<Option<((u32, Vec3f), u32)>> = Vec::new();
    for (index, region) in regions.iter().enumerate() {
        let mut cuts: Vec<(u32, Vec3f)> = region.iter().filter_map(|deviation| deviation.cut).collect();
        cuts.sort_by_key(|(sweep, _)| *sweep);
        known.push(cuts.first().zip(cuts.last()).map(|(first, last)| (*first, last.0)));
        let spread =
            region.iter().step_by(region.len().div_ceil(SAMPLES_PER_REGION)).map(|deviation| deviation.deepest);
        let earliest = cuts.iter().take(SAMPLES_PER_REGION / 4).map(|(_, point)| *point);
        samples.extend(spread.chain(earliest).map(|point| (index, just_gouged(&point, comparison))));
    }
    let index = Index::new(samples.iter().map(|(_, point)| Bounds::around([point.cast()])));
    let sweeps = if samples.is_empty() { &[] } else { &stock.sweeps[..] };
    let earlier = sweeps.par_iter().enumerate().flat_map_iter(|(number, sweep)| {
        let solid = &stock.solids[sweep.solid as usize];
        let [min, max] = sweep.bounds(&solid.form).map(|corner| corner.cast());
        let near = if solid.role == Role::Cut { index.overlapping(&Bounds { min, max }) } else { Vec::new() };
        let mut hits: Vec<(usize, u32, Vec3f)> = Vec::new();
        for (region, point) in near.into_iter().map(|sample| samples[sample]) {
            let is_news = known[region].is_none_or(|((first, _), _)| (number as u32) < first);
            if is_news && hits.iter().all(|hit| hit.0 != region) && sweep.covers(&solid.form, &point) {
                hits.push((region, number as u32, point));
            }
        }
        hits
    });
    for (region, sweep, point) in earlier.collect::<Vec<_>>() {
        let (first, last) = known[region].get_or_insert(((sweep, point), sweep));
        (*first, *last) = (if sweep < first.0 { (sweep, point) } else { *first }, sweep.max(*last));
    }
    let moment = |((first, point), last): ((u32, Vec3f), u32)| {
        let (step, point) = (stock.sweeps[first as usize].step as usize, stock.grid.in_job(&point));
        let (from, to) = (path.steps[step - 1].to.tip, path.steps[step].to.tip);
        let share = ((point - from).dot(&(to - from)) / (to - from).norm_squared().max(1e-12)).clamp(0.0, 1.0);
        path.moment(step, share, stock.sweeps[last as usize].step as usize)
    };
    known.into_iter().map(|known| known.map(moment)).collect()
}

/// On the way from a gouged point to the design's surface, the last point that is too deep.
fn just_gouged(point: &Vec3f, comparison: &Comparison) -> Vec3f {
    let grid = &comparison.stock.grid;
    let Some(nearest) = comparison.skin.nearest(&grid.in_job(point), f64::MAX) else { return *point };
    let surface: Vec3f = (nearest - grid.origin_in_job).cast();
    surface + (point - surface).normalize() * comparison.threshold_mm
}
