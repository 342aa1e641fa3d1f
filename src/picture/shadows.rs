//! Ambient occlusion and soft shadows.
//!
//! Each point of a grid over the picture casts a ray or two at the sky and at the key lamp. Their directions repeat in
//! a small pattern, so a blur as wide as the pattern leaves no noise.

use proveout_engine::view::{Caster, Ray};
use rayon::prelude::*;

use super::camera::Camera;
use super::light::{self, Exposure, Seen};
use super::sample::{Sample, Thing};
use super::stage::Stage;

/// The side of the pattern.
const PERIOD: usize = 6;
/// How far a pixel's light depends on others. Strips of a picture start at multiples of it.
pub(super) const REACH_PX: usize = 6 * PERIOD;

/// For some whole rows of pixels.
pub(super) fn exposures(stage: &Stage, camera: &Camera, samples: &[Sample]) -> Vec<Exposure> {
    let (width, height) = (camera.size[0], samples.len() / camera.size[0]);
    // A large picture takes every other pixel each way, with two rays.
    let scale = if camera.size[0] * camera.size[1] > 700_000 { 2 } else { 1 };
    let (columns, count) = (width.div_ceil(scale), scale * PERIOD * PERIOD);
    let grid: Vec<Sample> =
        samples.chunks(width).step_by(scale).flat_map(|row| row.iter().step_by(scale)).copied().collect();
    let discs: Vec<[f32; 2]> = (0..count).map(|index| light::spiral(index * 19 % count, count)).collect();
    let mut lit = vec![[1.0; 2]; grid.len()];
    lit.par_chunks_mut(columns).enumerate().for_each_init(
        || stage.stock.caster(),
        |caster, (y, row)| {
            for (x, lit) in row.iter_mut().enumerate().filter(|(x, _)| grid[y * columns + x].thing != Thing::Nothing) {
                let discs = &discs[(y % PERIOD * PERIOD + x % PERIOD) * scale..][..scale];
                *lit = exposure(stage, camera, caster, &grid[y * columns + x], discs);
            }
        },
    );
    // The ground is pale and smooth, where the least mottle shows, so it is blurred further.
    for (stride, gap) in [(1, 1), (columns, 1), (1, 1), (columns, 1), (1, 3), (columns, 3)] {
        lit = blurred(&lit, &grid, columns, stride, gap);
    }
    if scale == 1 {
        return lit;
    }
    let between = |(index, sample): (usize, &Sample)| {
        let (x, y) = (index % width, index / width);
        let (right, below) = (x.div_ceil(2).min(columns - 1), y.div_ceil(2).min((height - 1) / 2));
        let near = [y / 2 * columns + x / 2, y / 2 * columns + right, below * columns + x / 2, below * columns + right];
        mean(sample, near.into_iter().map(|other| (other, 1.0)), &lit, &grid)
    };
    samples.par_iter().enumerate().map(between).collect()
}

fn exposure(stage: &Stage, camera: &Camera, caster: &mut Caster, sample: &Sample, discs: &[[f32; 2]]) -> Exposure {
    // Close up, the cells of the rough test would show.
    let (pitch_mm, in_job) = (stage.stock.pitch_mm(), |seen: &Seen| camera.job_from_view * seen.cast());
    let (is_exact, normal) = (pitch_mm > 5.0 * camera.mm_per_px, in_job(&sample.normal));
    let lift_mm = pitch_mm * if is_exact { 0.15 } else { 0.1 + 1.05 * normal.abs().sum() };
    let at = sample.at.cast::<f64>();
    let from = camera.ray([at.x, -at.y], 0.0).at(-at.z * camera.mm_per_px) + normal * lift_mm;
    let sky_mm = if sample.thing == Thing::Ground { 0.14 } else { 0.22 }
        * camera.mm_per_px
        * camera.size[0].max(camera.size[1]) as f64;
    let mut seen = [0.0; 2];
    for disc in discs {
        for (lamp, direction) in light::directions(&sample.normal, *disc).iter().enumerate() {
            let reach_mm = sky_mm * [1.0, 3.0][lamp];
            let ray = Ray { from, direction: in_job(direction), range: [0.0, reach_mm] };
            let run = match direction.dot(&sample.normal) > 0.0 {
                true => stage.clear_run(is_exact.then_some(&mut *caster), &ray),
                false => Some(0.0),
            };
            seen[lamp] += run.map_or(1.0, |run| (run / reach_mm).powi(2) as f32) / discs.len() as f32;
        }
    }
    seen
}

/// Of some weighted points of the grid, keeping to a sample's own face.
fn mean(sample: &Sample, taps: impl Iterator<Item = (usize, f32)>, lit: &[Exposure], grid: &[Sample]) -> Exposure {
    let mut sum = [0.0; 3];
    for (other, weight) in taps {
        let weight = weight * (sample.likeness(&grid[other]) + 1e-4);
        sum = [sum[0] + weight * lit[other][0], sum[1] + weight * lit[other][1], sum[2] + weight];
    }
    [sum[0] / sum[2], sum[1] / sum[2]]
}

/// By a box as wide as the pattern, along rows or columns. With a gap of over 1 between its taps, only the ground.
fn blurred(lit: &[Exposure], grid: &[Sample], columns: usize, stride: usize, gap: usize) -> Vec<Exposure> {
    let (mut out, half) = (lit.to_vec(), gap * PERIOD / 2);
    out.par_chunks_mut(columns).enumerate().for_each(|(y, row)| {
        for (x, out) in
            row.iter_mut().enumerate().filter(|(x, _)| gap == 1 || grid[y * columns + x].thing == Thing::Ground)
        {
            let (index, (place, count)) =
                (y * columns + x, if stride == 1 { (x, columns) } else { (y, lit.len() / columns) });
            let tap = |other: usize| {
                (index + other * stride - place * stride, if other.abs_diff(place) == half { 0.5 } else { 1.0 })
            };
            let taps = (place.saturating_sub(half)..count.min(place + half + 1)).step_by(gap).map(tap);
            if taps.clone().any(|(other, _)| lit[other] != lit[index]) {
                *out = mean(&grid[index], taps, lit, grid);
            }
        }
    });
    out
}
