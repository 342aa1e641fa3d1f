//! From rays to pixels.
//!
//! Each pixel casts one ray. One that differs from a neighbour casts more; at an edge they cover a disc, and the more
//! evenly that is split, the darker the edge's line.

use std::ops::Range;

use nalgebra::Vector4;
use proveout_engine::Who;
use proveout_engine::view::{Caster, Ray};
use proveout_kinematics::{Mat3, Vec3};
use rayon::prelude::*;

use super::camera::Camera;
use super::canvas::Canvas;
use super::light::{self, Exposure, Seen};
use super::look::Material;
use super::paint::Painter;
use super::sample::{Sample, Thing};
use super::shadows::{self, REACH_PX};
use super::stage::Stage;
use crate::palette::Memory;

/// Larger pictures are made in strips, which bounds the memory.
const STRIP_PX: usize = 1 << 22;
/// Rows that a thread takes column by column, so that its next ray is near its last.
const BAND: usize = 8;
const EDGE_RAYS: usize = 20;
const EDGE_RADIUS_PX: f32 = 0.95;
const INK: [f32; 3] = [0.11, 0.13, 0.16];
const FOUR: [[f32; 2]; 4] = [[-0.125, -0.375], [0.375, -0.125], [0.125, 0.375], [-0.375, 0.125]];

pub(super) struct Film<'a> {
    pub stage: &'a Stage<'a>,
    pub painter: &'a Painter<'a>,
    pub camera: Camera,
    pub has_edges: bool,
    pub has_ground: bool,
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
    edge_rays: [[f32; 2]; EDGE_RAYS],
}

impl Film<'_> {
    /// On a transparent ground. `overlay` draws on each strip, and can ask how deep a pixel lets it go.
    pub fn expose(&self, overlay: impl Fn(&mut Canvas, Range<usize>, &dyn Fn([usize; 2]) -> f64)) -> Canvas {
        let ([width, height], camera) = (self.camera.size, &self.camera);
        let shot = Shot {
            film: self,
            reach_mm: self.stage.bounds().corners().iter().map(|it| (it - camera.centre).norm()).fold(0.0, f64::max)
                + 1.0,
            ground_mm: (self.has_ground && (0.05..0.99).contains(&camera.toward().z)).then(|| self.stage.ground_mm()),
            view_from_job: camera.job_from_view.transpose(),
            edge_rays: std::array::from_fn(|index| light::spiral(index, EDGE_RAYS).map(|it| it * EDGE_RADIUS_PX)),
        };
        let (mut canvas, step) = (Canvas::new(camera.size, None), (STRIP_PX / width).next_multiple_of(REACH_PX));
        for first in (0..height).step_by(step) {
            let own = first..height.min(first + step);
            let rows = first.saturating_sub(REACH_PX)..height.min(own.end + REACH_PX);
            let samples =
                shot.each(&rows, |worker, [x, y]| shot.sample(worker, [x as f32 + 0.5, y as f32 + 0.5], None));
            let index = |[x, y]: [usize; 2]| (y - rows.start) * width + x;
            let lit = shadows::exposures(self.stage, camera, &samples);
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

    /// `near_mm` is a depth in front of which there is probably nothing.
    fn sample(&self, worker: &mut Worker, [x, y]: [f32; 2], near_mm: Option<f64>) -> Sample {
        let Film { stage, painter, camera, .. } = self.film;
        let ray = camera.ray([x.into(), y.into()], self.reach_mm);
        let sample = |thing: Thing, distance: f64, normal: Vec3, material: Material| Sample {
            thing,
            at: Seen::new(x, -y, (-distance / camera.mm_per_px) as f32),
            normal: (self.view_from_job * normal).cast(),
            material,
        };
        let mut met =
            stage.cast(&mut worker.caster, &Ray { range: [near_mm.unwrap_or(ray.range[0]), ray.range[1]], ..ray });
        if near_mm.is_some() && met.is_some_and(|met| met.is_section) {
            met = stage.cast(&mut worker.caster, &ray);
        }
        let Some(met) = met else {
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
            let spacing = (width.max(height) / 110.0).max(9.0);
            let off_line = ((if number == 0 { x + y } else { x - y }).rem_euclid(spacing) - spacing / 2.0).abs();
            colour = colour.map(|part| part * (1.0 - 0.35 * (1.2 - off_line * 0.8).clamp(0.0, 1.0)));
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
        let near_mm = || {
            let nearest = others().chain([own]).filter(|it| it.is_solid()).map(|it| it.at.z).reduce(f32::max);
            nearest.map(|nearest| -f64::from(nearest + 8.0) * self.film.camera.mm_per_px)
        };
        let mut cast =
            |[right, down]: [f32; 2]| self.sample(worker, [x as f32 + 0.5 + right, y as f32 + 0.5 + down], near_mm());
        let colour = |sample: &Sample| {
            let like = near.iter().find(|&&it| sample.likeness(&samples[it]) == 1.0);
            let like = like.or_else(|| near.iter().find(|&&it| samples[it].thing == sample.thing));
            self.colour(sample, lit[*like.unwrap_or(&near[0])])
        };
        let add = |sum: [f32; 4], colour: [f32; 4], weight: f32| {
            <[f32; 4]>::from(Vector4::from(sum) + Vector4::from(colour) * weight)
        };
        if !own.is_solid() && !others().any(Sample::is_solid) {
            return straight(self.colour(own, lit[near[0]]));
        }
        // Where a pixel spans many cells, a small hole can lie between the rays of two.
        let cells = self.film.camera.mm_per_px / self.film.stage.stock.pitch_mm();
        if cells < 10.0 && !others().any(|other| own.has_edge_with(other)) {
            if cells < 3.0 && !others().any(|other| own.looks_unlike(other)) {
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
        let line = if self.film.has_edges { 0.8 * (2.3 * apart.min(1.15 - apart)).min(1.0) } else { 0.0 };
        straight(add(sum.map(|part| part / weights * (1.0 - line)), [INK[0], INK[1], INK[2], 1.0], line))
    }
}

fn straight([red, green, blue, alpha]: [f32; 4]) -> [u8; 4] {
    let scale = if alpha > 0.002 { 1.0 / alpha } else { 0.0 };
    let byte = |part: f32| (part * 255.0 + 0.5) as u8;
    [byte(red * scale), byte(green * scale), byte(blue * scale), byte(alpha)]
}
