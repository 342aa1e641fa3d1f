//! From rays to pixels.
//!
//! Each pixel casts one ray, and from what it meets a few more at the sky and the key lamp. Their directions repeat
//! in a small pattern, so a blur as wide as the pattern leaves no noise. A pixel that differs from a neighbour casts
//! more rays; at an edge they cover a disc, and the more evenly that is split, the darker the edge's line.

use std::ops::Range;

use proveout_engine::Who;
use proveout_engine::view::{Caster, Ray};
use proveout_kinematics::{Mat3, Vec3};
use rayon::prelude::*;

use super::camera::{Camera, corners};
use super::canvas::Canvas;
use super::light::{self, Exposure, Seen};
use super::look::Material;
use super::paint::{Memory, Painter};
use super::stage::Stage;

/// Larger pictures are made in strips, which bounds the memory.
const STRIP_PX: usize = 1 << 22;
/// Rows that a thread takes column by column, so that its next ray is near its last.
const BAND: usize = 8;
const EDGE_RAYS: usize = 20;
const EDGE_RADIUS_PX: f32 = 0.95;
/// A crease's line sets in at 26 degrees and is full at 40, so that tool marks fade out instead of breaking up.
const CREASE: [f32; 2] = [0.9, 0.766];
const INK: [f32; 3] = [0.11, 0.13, 0.16];
const FOUR: [[f32; 2]; 4] = [[-0.125, -0.375], [0.375, -0.125], [0.125, 0.375], [-0.375, 0.125]];

pub(super) struct Film<'a> {
    pub stage: &'a Stage<'a>,
    pub painter: &'a Painter<'a>,
    pub camera: Camera,
    pub has_edges: bool,
    pub has_ground: bool,
}

#[derive(Clone, Copy, PartialEq)]
enum Thing {
    Nothing,
    Ground,
    /// A number for each solid, and whether this is a section of it.
    Solid(u16, bool),
}

#[derive(Clone, Copy)]
struct Sample {
    thing: Thing,
    /// In pixels, in the view's frame.
    at: Seen,
    normal: Seen,
    material: Material,
}

impl Sample {
    fn is_solid(&self) -> bool {
        matches!(self.thing, Thing::Solid(..))
    }

    fn has_edge_with(&self, other: &Self) -> bool {
        self.edge_with(other) > 0.0
    }

    /// How strong a line lies between the two, up to 1.
    fn edge_with(&self, other: &Self) -> f32 {
        if !self.is_solid() || self.thing != other.thing {
            return f32::from(self.is_solid() || other.is_solid());
        }
        let between = other.at - self.at;
        let step = self.normal.dot(&between).abs().min(other.normal.dot(&between).abs());
        let crease = ((CREASE[0] - self.normal.dot(&other.normal)) / (CREASE[0] - CREASE[1])).clamp(0.0, 1.0);
        if step > 0.3 && step * step > 0.16 * between.norm_squared() { 1.0 } else { crease.sqrt() }
    }

    fn looks_unlike(&self, other: &Self) -> bool {
        let colours = self.material.colour.iter().zip(other.material.colour);
        self.is_solid()
            && (self.normal.dot(&other.normal) < 0.995 || colours.into_iter().any(|(a, b)| a.abs_diff(b) > 8))
    }

    /// How well its light stands for another's.
    fn likeness(&self, other: &Self) -> f32 {
        let is_near = self.normal.dot(&(other.at - self.at)).abs() < 3.0 && self.normal.dot(&other.normal) > 0.8;
        match self.thing == other.thing {
            true if is_near => 1.0,
            true => 0.02,
            false => 0.0,
        }
    }
}

/// What one thread works with.
struct Worker<'a> {
    caster: Caster<'a>,
    memory: Memory,
}

/// What is the same for every pixel.
struct Shot<'a> {
    film: &'a Film<'a>,
    reach_mm: f64,
    ground_mm: Option<f64>,
    view_from_job: Mat3,
    /// The side of the pattern of light rays, and a point of the disc for each ray of each of its pixels.
    period: usize,
    discs: Vec<[f32; 2]>,
    edge_rays: [[f32; 2]; EDGE_RAYS],
}

impl Film<'_> {
    /// On a transparent ground. `overlay` draws on each strip, and can ask how deep a pixel lets it go.
    pub fn expose(&self, overlay: impl Fn(&mut Canvas, Range<usize>, &dyn Fn([usize; 2]) -> f64)) -> Canvas {
        let ([width, height], camera) = (self.camera.size, &self.camera);
        let (period, rays) = if width * height > 1_000_000 { (8, 64) } else { (4, 32) };
        let shot = Shot {
            film: self,
            reach_mm: corners(&self.stage.bounds()).iter().map(|it| (it - camera.centre).norm()).fold(0.0, f64::max)
                + 1.0,
            ground_mm: (self.has_ground && (0.05..0.99).contains(&camera.toward().z)).then(|| self.stage.ground_mm()),
            view_from_job: camera.job_from_view.transpose(),
            period,
            discs: (0..rays).map(|index| light::spiral(index * 27 % rays, rays)).collect(),
            edge_rays: std::array::from_fn(|index| light::spiral(index, EDGE_RAYS).map(|it| it * EDGE_RADIUS_PX)),
        };
        let (mut canvas, step) = (Canvas::new(camera.size, None), STRIP_PX / width);
        for first in (0..height).step_by(step) {
            let own = first..height.min(first + step);
            let rows = first.saturating_sub(2 * period)..height.min(own.end + 2 * period);
            let samples = shot.each(&rows, |worker, [x, y]| shot.sample(worker, [x as f32 + 0.5, y as f32 + 0.5]));
            let index = |[x, y]: [usize; 2]| (y - rows.start) * width + x;
            let mut lit = shot.each(&rows, |worker, pixel| shot.exposure(worker, &samples[index(pixel)], pixel));
            for stride in [1, width, 1, width] {
                lit = blurred(&lit, &samples, width, stride, period / 2);
            }
            let pixels = shot.each(&own, |worker, [x, y]| {
                let (xs, ys) = (
                    [x, x.saturating_sub(1), (x + 1).min(width - 1)],
                    [y, y.saturating_sub(1), (y + 1).min(height - 1)],
                );
                shot.pixel(worker, [x, y], &std::array::from_fn(|it| index([xs[it % 3], ys[it / 3]])), &samples, &lit)
            });
            canvas.pixels[own.start * width..own.end * width].copy_from_slice(&pixels);
            overlay(&mut canvas, own, &|pixel| match &samples[index(pixel)] {
                it if it.is_solid() => f64::from(1.5 / it.normal.z.max(0.2) - it.at.z) * camera.mm_per_px,
                _ => f64::INFINITY,
            });
        }
        canvas
    }
}

/// A box as wide as the pattern, along rows or columns, that keeps to one face.
fn blurred(lit: &[Exposure], samples: &[Sample], width: usize, stride: usize, half: usize) -> Vec<Exposure> {
    let mut out = lit.to_vec();
    out.par_chunks_mut(width).enumerate().for_each(|(y, row)| {
        for (x, out) in row.iter_mut().enumerate() {
            let (index, (place, count)) =
                (y * width + x, if stride == 1 { (x, width) } else { (y, lit.len() / width) });
            let taps = (place.saturating_sub(half)..count.min(place + half + 1)).map(|other| {
                (index + other * stride - place * stride, if other.abs_diff(place) == half { 0.5 } else { 1.0 })
            });
            if taps.clone().all(|(other, _)| lit[other] == lit[index]) {
                continue;
            }
            let mut sum = [0.0; 3];
            for (other, weight) in taps {
                let weight = weight * samples[index].likeness(&samples[other]);
                sum = [sum[0] + weight * lit[other][0], sum[1] + weight * lit[other][1], sum[2] + weight];
            }
            *out = [sum[0] / sum[2], sum[1] / sum[2]];
        }
    });
    out
}

impl Shot<'_> {
    fn each<T: Send + Copy>(&self, rows: &Range<usize>, work: impl Fn(&mut Worker, [usize; 2]) -> T + Sync) -> Vec<T> {
        let (width, mut bands) = (self.film.camera.size[0], Vec::new());
        let worker = || Worker { caster: self.film.stage.stock.caster(), memory: Memory::default() };
        let band = |worker: &mut Worker, first: usize| {
            let height = BAND.min(rows.end - first);
            let mut done = Vec::with_capacity(width * height);
            (0..width).for_each(|x| done.extend((first..first + height).map(|y| work(worker, [x, y]))));
            let mut by_rows = Vec::with_capacity(done.len());
            (0..height).for_each(|y| by_rows.extend(done[y..].iter().step_by(height)));
            by_rows
        };
        rows.clone().into_par_iter().step_by(BAND).map_init(worker, band).collect_into_vec(&mut bands);
        bands.concat()
    }

    fn sample(&self, worker: &mut Worker, [x, y]: [f32; 2]) -> Sample {
        let Film { stage, painter, camera, .. } = self.film;
        let ray = camera.ray([x.into(), y.into()], self.reach_mm);
        let sample = |thing: Thing, distance: f64, normal: Vec3, material: Material| Sample {
            thing,
            at: Seen::new(x, -y, (-distance / camera.mm_per_px) as f32),
            normal: (self.view_from_job * normal).cast(),
            material,
        };
        let Some(met) = stage.cast(&mut worker.caster, &ray) else {
            let distance = self.ground_mm.map(|ground| (ground - ray.from.z) / ray.direction.z);
            let thing = if distance.is_some() { Thing::Ground } else { Thing::Nothing };
            return sample(thing, distance.unwrap_or(0.0), Vec3::z(), painter.material);
        };
        let number = match met.who {
            Who::Stock => 0,
            Who::Tool(part) => 1 + part as usize,
            Who::Fixture(index) => 4 + 2 * index,
            Who::Body(index) => 5 + 2 * index,
        };
        let material = painter.paint(&met, &ray.at(met.distance), &mut worker.memory);
        sample(Thing::Solid(number as u16, met.is_section), met.distance, met.normal, material)
    }

    fn exposure(&self, worker: &mut Worker, sample: &Sample, [x, y]: [usize; 2]) -> Exposure {
        let Film { stage, camera, .. } = self.film;
        if sample.thing == Thing::Nothing {
            return [1.0; 2];
        }
        // Close up, the cells of the rough test would show.
        let (pitch_mm, in_job) = (stage.stock.pitch_mm(), |seen: &Seen| camera.job_from_view * seen.cast());
        let (is_exact, normal) = (pitch_mm > 4.0 * camera.mm_per_px, in_job(&sample.normal));
        let lift_mm = pitch_mm * if is_exact { 0.15 } else { 0.1 + 1.05 * normal.abs().sum() };
        let point = camera.ray([x as f64 + 0.5, y as f64 + 0.5], 0.0).at(-f64::from(sample.at.z) * camera.mm_per_px);
        let sky_mm = 0.22 * camera.mm_per_px * camera.size[0].max(camera.size[1]) as f64;
        let count = self.discs.len() / self.period.pow(2);
        let discs = &self.discs[(y % self.period * self.period + x % self.period) * count..][..count];
        let mut seen = [0.0; 2];
        for disc in discs {
            for (lamp, direction) in light::directions(&sample.normal, *disc).iter().enumerate() {
                let reach_mm = sky_mm * [1.0, 3.0][lamp];
                let ray = Ray { from: point + normal * lift_mm, direction: in_job(direction), range: [0.0, reach_mm] };
                let run = match direction.dot(&sample.normal) > 0.0 {
                    true => stage.clear_run(is_exact.then_some(&mut worker.caster), &ray),
                    false => Some(0.0),
                };
                seen[lamp] += run.map_or(1.0, |run| (run / reach_mm).powi(2) as f32) / count as f32;
            }
        }
        seen
    }

    /// sRGB times alpha, and alpha.
    fn colour(&self, sample: &Sample, lit: Exposure) -> [f32; 4] {
        let [width, height] = self.film.camera.size.map(|side| side as f32);
        let (x, y) = (sample.at.x, -sample.at.y);
        let Thing::Solid(number, is_section) = sample.thing else {
            // A shadow fades before it reaches the border.
            let inside = (x.min(width - x).min(y).min(height - y) / (0.08 * width.min(height))).clamp(0.0, 1.0);
            let dark = if sample.thing == Thing::Ground {
                light::shadow(lit) * inside * inside * (3.0 - 2.0 * inside)
            } else {
                0.0
            };
            return [0.04 * dark, 0.06 * dark, 0.1 * dark, dark];
        };
        let eye = Seen::new(width / 2.0 - x, y - height / 2.0, 1.6 * width.max(height)).normalize();
        let mut colour = light::shade(&sample.material, &sample.normal, &eye, lit);
        if is_section {
            let spacing = (width.max(height) / 110.0).max(7.0);
            let off_line = ((if number == 0 { x + y } else { x - y }).rem_euclid(spacing) - spacing / 2.0).abs();
            colour = colour.map(|part| part * (1.0 - 0.4 * (1.3 - off_line * 0.8).clamp(0.0, 1.0)));
        }
        [colour[0], colour[1], colour[2], 1.0]
    }

    /// `near` indexes the pixel itself, then its neighbours.
    fn pixel(
        &self,
        worker: &mut Worker,
        [x, y]: [usize; 2],
        near: &[usize; 9],
        samples: &[Sample],
        lit: &[Exposure],
    ) -> [u8; 4] {
        let (own, others) = (&samples[near[0]], || near[1..].iter().map(|&it| &samples[it]));
        let mut cast = |[right, down]: [f32; 2]| self.sample(worker, [x as f32 + 0.5 + right, y as f32 + 0.5 + down]);
        let colour = |sample: &Sample| {
            let like = near.iter().find(|&&it| sample.likeness(&samples[it]) == 1.0);
            let like = like.or_else(|| near.iter().find(|&&it| samples[it].thing == sample.thing));
            self.colour(sample, lit[*like.unwrap_or(&near[0])])
        };
        let add = |sum: [f32; 4], colour: [f32; 4], weight: f32| [0, 1, 2, 3].map(|it| sum[it] + colour[it] * weight);
        if !others().any(|other| own.has_edge_with(other)) {
            // Where a pixel spans many cells, a small hole can lie between the rays of two.
            let is_coarse = own.is_solid() && self.film.camera.mm_per_px > 5.0 * self.film.stage.stock.pitch_mm();
            if !is_coarse && !others().any(|other| own.looks_unlike(other)) {
                return straight(self.colour(own, lit[near[0]]));
            }
            let four = FOUR.map(&mut cast);
            if !four.iter().any(|other| own.has_edge_with(other)) {
                return straight(four.iter().fold([0.0; 4], |sum, sample| add(sum, colour(sample), 0.25)));
            }
        }
        let (mut sum, mut weights, mut apart) = (colour(own), 1.0, 0.0_f32);
        for offset in self.edge_rays {
            let (sample, weight) = (cast(offset), (1.0 - offset[0] * offset[0] - offset[1] * offset[1]).powi(2));
            (sum, weights) = (add(sum, colour(&sample), weight), weights + weight);
            apart += own.edge_with(&sample) / EDGE_RAYS as f32;
        }
        let line = if self.film.has_edges { 0.8 * (2.2 * apart).min(1.0) } else { 0.0 };
        straight(add(sum.map(|part| part / weights * (1.0 - line)), [INK[0], INK[1], INK[2], 1.0], line))
    }
}

fn straight([red, green, blue, alpha]: [f32; 4]) -> [u8; 4] {
    let scale = if alpha > 0.002 { 1.0 / alpha } else { 0.0 };
    [red * scale, green * scale, blue * scale, alpha].map(|part| (part * 255.0 + 0.5) as u8)
}
