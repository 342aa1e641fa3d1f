//! The cut stock against the intended part: gouges and excess.
//!
//! The design is put on the stock's own rays. Where the two differ along a ray, depth is the distance to the design's
//! surface, so it is square to that surface and finer than the distance between rays. Neighbouring differences
//! are grouped into regions.

mod blame;
mod regions;

use std::sync::{Arc, OnceLock};

use proveout_kinematics::{CHORD_TOLERANCE_MM, Vec3};
use rayon::prelude::*;

use crate::finding::{Finding, Kind};
use crate::mesh::Mesh;
use crate::path::Path;
use crate::rigid::Skin;
use crate::solid::Vec3f;
use crate::stock::tile::{BLANK_FACE, Span, Tile, rays};
use crate::stock::{Blank, Stock, Volume};

#[derive(Clone)]
pub struct Design {
    /// Closed, in the job frame.
    pub mesh: Arc<Mesh>,
    /// Gouge or excess up to this depth is not reported.
    pub tolerance_mm: f64,
    skin: Arc<OnceLock<Skin>>,
}

/// A stretch of a ray that is deeper than the tolerance.
#[derive(Clone, Copy)]
struct Deviation {
    kind: Kind,
    ends: [Vec3f; 2],
    deepest: Vec3f,
    depth_mm: f32,
    /// Its share of the design's surface.
    area_mm2: f32,
    /// The sweep that made one of its ends, and that end.
    cut: Option<(u32, Vec3f)>,
}

struct Comparison<'a> {
    stock: &'a Stock,
    design: Blank,
    skin: &'a Skin,
    /// For a blank that is a mesh.
    blank_skin: Option<Skin>,
    /// The tolerance, and the error of our own chords.
    threshold_mm: f32,
}

/// One end of a stretch. `made_by` is `None` on the design's surface.
#[derive(Clone, Copy)]
struct End {
    at: f32,
    made_by: Option<u32>,
    face: u32,
}

type Stretches = Vec<[End; 2]>;

fn read(tile: &Tile, ray: [usize; 2], is_design: bool, into: &mut Stretches) {
    let end = |at: f32, face: u32| End { at, made_by: (!is_design).then_some(face), face };
    into.clear();
    into.extend(
        tile.spans(ray).map(|Span { start, end: stop, start_by, end_by }| [end(start, start_by), end(stop, end_by)]),
    );
    into.sort_by(|a, b| a[0].at.total_cmp(&b[0].at));
}

/// What is left of sorted stretches without some others.
fn without(kept: &[[End; 2]], removed: &[[End; 2]], into: &mut Stretches) {
    into.clear();
    for &[mut start, end] in kept {
        for gap in removed.iter().skip_while(move |gap| gap[1].at <= start.at).take_while(|gap| gap[0].at < end.at) {
            into.extend((gap[0].at > start.at).then_some([start, gap[0]]));
            start = gap[1];
        }
        into.extend((end.at > start.at).then_some([start, end]));
    }
}

impl Design {
    pub fn new(mesh: Arc<Mesh>, tolerance_mm: f64) -> Self {
        Self { mesh, tolerance_mm, skin: Arc::default() }
    }

    /// Starts on another thread what needs no stock, so that it can go on while the program is read.
    pub fn prepare(&self) {
        let design = self.clone();
        rayon::spawn(move || _ = design.skin());
    }

    fn skin(&self) -> &Skin {
        self.skin.get_or_init(|| Skin::new(self.mesh.clone()))
    }

    pub(crate) fn compare(&self, stock: &Stock, path: &Path) -> Vec<Finding> {
        let (design, skin) = rayon::join(|| Blank::new(Volume::Mesh(self.mesh.clone()), &stock.grid), || self.skin());
        let comparison = Comparison {
            stock,
            design,
            skin,
            blank_skin: if let Volume::Mesh(mesh) = &stock.blank.volume { Some(Skin::new(mesh.clone())) } else { None },
            threshold_mm: (self.tolerance_mm + CHORD_TOLERANCE_MM) as f32,
        };
        let all: Vec<Deviation> =
            (0..stock.tiles.len()).into_par_iter().flat_map_iter(|tile| comparison.tile(tile)).collect();
        let of_kind = |kind: Kind| all.iter().filter(move |deviation| deviation.kind == kind);
        let finding = |kind: Kind, region: &[&Deviation]| {
            let deepest = region.iter().copied().reduce(|a, b| if b.depth_mm > a.depth_mm { b } else { a })?;
            let area_mm2 = Some(region.iter().map(|deviation| f64::from(deviation.area_mm2)).sum());
            Some(Finding {
                kind,
                moment: None,
                at: stock.grid.in_job(&deepest.deepest),
                depth: Some(deepest.depth_mm.into()),
                area_mm2,
            })
        };

        let gouges = regions::group(of_kind(Kind::Gouge), stock);
        let blamed = blame::first_and_last(&gouges, &comparison, path);
        let gouges = gouges
            .iter()
            .zip(blamed)
            .filter_map(|(region, moment)| Some(Finding { moment, ..finding(Kind::Gouge, region)? }));
        let mut excess: Vec<Finding> = regions::group(of_kind(Kind::Excess), stock)
            .iter()
            .filter_map(|region| finding(Kind::Excess, region))
            .collect();
        excess.sort_by(|a, b| b.depth.unwrap_or(0.0).total_cmp(&a.depth.unwrap_or(0.0)));
        let on_rays = finding(Kind::DesignOutside, &of_kind(Kind::DesignOutside).collect::<Vec<_>>());
        let outside = self.beyond_bounds(stock).or(on_rays).map(|finding| Finding { area_mm2: None, ..finding });
        outside.into_iter().chain(gouges).chain(excess).collect()
    }

    /// The rays do not reach what lies beyond the blank's box.
    fn beyond_bounds(&self, stock: &Stock) -> Option<Finding> {
        let bounds = stock.blank.volume.bounds();
        let beyond = |point: &Vec3| (bounds.min - point).sup(&(point - bounds.max)).sup(&Vec3::zeros()).norm();
        let at = *self.mesh.vertices.iter().max_by(|a, b| beyond(a).total_cmp(&beyond(b)))?;
        let finding = Finding { kind: Kind::DesignOutside, moment: None, at, depth: Some(beyond(&at)), area_mm2: None };
        (beyond(&at) > self.tolerance_mm + CHORD_TOLERANCE_MM).then_some(finding)
    }
}

impl Comparison<'_> {
    fn tile(&self, number: usize) -> Vec<Deviation> {
        let (stock, grid, mut found) = (self.stock, &self.stock.grid, Vec::new());
        let (id, blank_tile, design_tile) =
            (grid.tile_id(number), stock.blank.tile(grid, number), self.design.tile(grid, number));
        let cut_tile = stock.tiles[number].as_ref().unwrap_or(&blank_tile);
        let [mut blank, mut design, mut cut, mut outside, mut wanted, mut differing]: [Stretches; 6] =
            Default::default();
        let is_near = |a: f32, b: f32| (a - b).abs() <= self.threshold_mm;
        for ray in rays() {
            // Most rays have one span, and that is as it should be.
            let (mut intended, mut left) = (design_tile.spans(ray), cut_tile.spans(ray));
            if let (Some(a), Some(b), None, None) = (intended.next(), left.next(), intended.next(), left.next())
                && is_near(a.start, b.start)
                && is_near(a.end, b.end)
            {
                continue;
            }
            read(&blank_tile, ray, false, &mut blank);
            read(&design_tile, ray, true, &mut design);
            read(cut_tile, ray, false, &mut cut);
            let mut measure = |kind: Kind, stretches: &Stretches| {
                found.extend(
                    stretches
                        .iter()
                        .filter_map(|ends| self.measure(kind, ends, id.along, |at| grid.point(id, ray, at))),
                );
            };
            without(&design, &blank, &mut outside);
            measure(Kind::DesignOutside, &outside);
            without(&design, &outside, &mut wanted);
            without(&wanted, &cut, &mut differing);
            measure(Kind::Gouge, &differing);
            without(&cut, &design, &mut differing);
            measure(Kind::Excess, &differing);
        }
        found
    }

    /// How far a point is from the design's surface; for the design's own points, from the blank's.
    fn depth_mm(&self, kind: Kind, point: &Vec3f) -> f32 {
        let in_job = self.stock.grid.in_job(point);
        let skin = if kind == Kind::DesignOutside { self.blank_skin.as_ref() } else { Some(self.skin) };
        let Some(skin) = skin else {
            let (form, job_from_own) = self.stock.blank.volume.convex();
            return form.distance(&job_from_own.inverse().place(&in_job).cast());
        };
        skin.nearest(&in_job, f64::MAX).map_or(0.0, |nearest| (nearest - in_job).norm() as f32)
    }

    fn measure(&self, kind: Kind, ends: &[End; 2], along: usize, point: impl Fn(f32) -> Vec3f) -> Option<Deviation> {
        let (grid, length) = (&self.stock.grid, ends[1].at - ends[0].at);
        // Depth is 0 at an end that lies on the surface from which it is measured.
        let is_zero = |end: &End| end.made_by.is_none() != (kind == Kind::DesignOutside);
        let facing = |end: &End| self.design.normal(end.face & !BLANK_FACE, &Vec3::zeros())[along].abs() as f32;
        if length <= self.threshold_mm && ends.iter().any(is_zero) {
            return None;
        }
        let places = [ends[0].at, ends[0].at + length / 2.0, ends[1].at].map(&point);
        let is_needed = [!is_zero(&ends[0]), length > grid.pitch || ends.iter().all(is_zero), !is_zero(&ends[1])];
        // Most long stretches are of rays that graze the design, and stay near the faces at their own ends.
        let is_shallow = |place: &Vec3f| {
            let (place, mut faces) = (grid.in_job(place), ends.iter().filter(|end| end.made_by.is_none()));
            let from_face =
                |end: &End| (self.skin.nearest_on((end.face & !BLANK_FACE) as usize, &place) - place).norm();
            faces.any(|end| (from_face(end) as f32) < self.threshold_mm)
        };
        if kind != Kind::DesignOutside && (0..3).all(|it| !is_needed[it] || is_shallow(&places[it])) {
            return None;
        }
        let depths = [0, 1, 2].map(|it| if is_needed[it] { self.depth_mm(kind, &places[it]) } else { 0.0 });
        let deepest =
            (0..3).max_by(|&a, &b| depths[a].total_cmp(&depths[b])).filter(|&it| depths[it] > self.threshold_mm)?;
        let is_deep_throughout = length <= grid.pitch || depths[1] > self.threshold_mm;
        let cuts = [0, 1].map(|end| Some((ends[end].made_by.filter(|by| by & BLANK_FACE == 0)?, places[2 * end])));
        Some(Deviation {
            kind,
            ends: if is_deep_throughout { [places[0], places[2]] } else { [places[deepest]; 2] },
            deepest: places[deepest],
            depth_mm: depths[deepest],
            area_mm2: ends.iter().filter(|end| end.made_by.is_none()).map(facing).sum::<f32>() * grid.pitch.powi(2),
            cut: [0, 1].into_iter().filter(|end| depths[2 * end] > self.threshold_mm).find_map(|end| cuts[end]),
        })
    }
}
