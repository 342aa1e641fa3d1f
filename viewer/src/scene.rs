//! What to draw: shapes in layers, each with its place and paint. Picking reads the same list.

use std::sync::Arc;

use proveout::viewing::{FEED, Placed, RAPID, Rgb, Shape, mixed, prop_colour};
use proveout_engine::Who;
use proveout_engine::view::Ray;
use proveout_kinematics::{Bounds, Frame, Vec3};

use crate::camera::Camera;
use crate::job::Job;
use crate::settings::{PathShown, Settings};

const DESIGN: Rgb = [0, 140, 110];
/// The path "nearby" is that of so many seconds before and after.
const NEARBY_SECONDS: f64 = 6.0;
/// A body with more corners of triangles is taken for its box, when asking whether it is in the way.
const MOST_CORNERS_CAST: usize = 6000;

#[derive(Clone, Default, PartialEq)]
pub struct Scene {
    pub layers: Vec<Layer>,
    /// A point of the section's plane, and the direction of what is taken away.
    pub section: Option<[Vec3; 2]>,
}

#[derive(Clone)]
pub struct Layer {
    /// `None` for the design and the path.
    pub who: Option<Who>,
    pub shapes: Vec<Arc<Shape>>,
    pub world_from_own: Frame,
    pub paint: Paint,
}

#[derive(Clone, Copy, Debug, PartialEq)]
pub struct Paint {
    pub finish: Finish,
    pub colour: Rgb,
    /// How far the colour covers the shape's own.
    pub cover: f32,
    pub gloss: f32,
    pub is_sectioned: bool,
    /// For lines: the first step that is drawn, the step of the playback, and the first that is not drawn.
    pub steps: [usize; 3],
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, Hash)]
pub enum Finish {
    Solid,
    /// The inside of a solid, which shows where a section has opened it.
    Cap,
    SeeThrough,
    /// It shows through everything.
    Ghost,
    Line,
    Dashes,
}

impl PartialEq for Layer {
    fn eq(&self, other: &Self) -> bool {
        (self.paint, self.world_from_own) == (other.paint, other.world_from_own)
            && self.shapes.iter().map(Arc::as_ptr).eq(other.shapes.iter().map(Arc::as_ptr))
    }
}

impl Paint {
    fn new(finish: Finish, colour: Rgb) -> Self {
        Self { finish, colour, cover: 1.0, gloss: 0.0, is_sectioned: true, steps: [0; 3] }
    }
}

fn carried(ray: &Ray, world_from_own: &Frame) -> Ray {
    let own_from_world = world_from_own.inverse();
    Ray { from: own_from_world.place(&ray.from), direction: own_from_world.turn * ray.direction, range: ray.range }
}

impl Layer {
    fn corners(&self) -> impl Iterator<Item = Vec3> {
        let drawn = self.shapes.iter().filter(|shape| !shape.positions_mm.is_empty()).map(|shape| shape.bounds);
        let corners = drawn.reduce(|a, b| a.union(&b)).into_iter().flat_map(|bounds| bounds.corners());
        corners.map(|corner| self.world_from_own.place(&corner))
    }
}

fn props(job: &Job, settings: &Settings, camera: &Camera, world_from_job: &Frame) -> Vec<Layer> {
    let is_lit = |who: Who| job.lit().is_some_and(|mark| mark.involved.contains(&who));
    let blank = job.session.blank().unwrap_or(Bounds::EMPTY);
    let inner = blank.corners().map(|corner| corner.lerp(&blank.centre(), 0.2));
    let mut watched: Vec<Vec3> = inner.into_iter().chain([blank.centre()]).collect();
    watched.extend(job.lit().and_then(|mark| mark.finding.at).map(Vec3::from));
    let sights: Vec<Ray> = watched.iter().map(|point| camera.towards_eye(&world_from_job.place(point))).collect();
    let layer = |Placed { who, shape, job_from_own }: Placed| {
        let world_from_own = world_from_job.then(&job_from_own);
        let blocks = |sight: &Ray| match carried(sight, &world_from_own) {
            ray if shape.indices.len() > MOST_CORNERS_CAST => ray.through(&shape.bounds).is_some(),
            ray => shape.cast(&ray).is_some(),
        };
        let is_in_the_way = matches!(who, Who::Body(_)) && sights.iter().any(blocks);
        let (colour, gloss) = prop_colour(who, is_lit(who));
        // The machine fills most of the picture, so it is kept pale.
        let colour =
            if matches!(who, Who::Body(_)) && !is_lit(who) { mixed(colour, [236, 240, 246], 0.65) } else { colour };
        let paint = Paint::new(if is_in_the_way { Finish::SeeThrough } else { Finish::Solid }, colour);
        let paint = Paint { gloss, is_sectioned: !matches!(who, Who::Tool(_)), ..paint };
        Layer { who: Some(who), shapes: vec![shape.clone()], world_from_own, paint }
    };
    let is_shown = |placed: &Placed| match placed.who {
        who if is_lit(who) => true,
        Who::Body(_) => settings.shows_machine,
        Who::Fixture(_) => settings.shows_fixtures,
        _ => settings.shows_tool,
    };
    job.session.props_at(job.playback.instant).into_iter().filter(is_shown).map(layer).collect()
}

fn path(job: &Job, shown: PathShown, world_from_own: Frame) -> [Layer; 2] {
    let (session, playback) = (&job.session, job.playback);
    let step_at = |later: f64| session.path().instant_at(playback.seconds + later).step;
    let steps = match shown {
        PathShown::Nearby if playback.instant != session.path().end() => {
            step_at(-NEARBY_SECONDS)..step_at(NEARBY_SECONDS) + 1
        }
        PathShown::Off | PathShown::Nearby => 0..0,
        PathShown::Tool => session.span_at(playback.instant).map_or(0..0, |span| span.steps.clone()),
        PathShown::All => 0..session.path().len(),
    };
    [(Finish::Line, FEED), (Finish::Dashes, RAPID)].map(|(finish, colour)| {
        let own = session.scenery.tracks.iter().filter(|track| track.is_rapid == (finish == Finish::Dashes));
        let own = own.filter(|track| track.steps.start < steps.end && steps.start < track.steps.end);
        let paint = Paint { steps: [steps.start, playback.instant.step, steps.end], ..Paint::new(finish, colour) };
        Layer { who: None, shapes: own.map(|track| track.shape.clone()).collect(), world_from_own, paint }
    })
}

impl Scene {
    pub(crate) fn new(job: &Job, settings: &Settings, camera: &Camera) -> Self {
        let world_from_job = job.world_from_job(settings.is_in_room);
        let in_job = |who: Option<Who>, shapes: Vec<Arc<Shape>>, paint: Paint| Layer {
            who,
            shapes,
            world_from_own: world_from_job,
            paint,
        };
        let is_lit = job.lit().is_some_and(|mark| mark.involved.contains(&Who::Stock));
        let stock = Paint::new(Finish::Solid, prop_colour(Who::Stock, true).0);
        let stock = Paint { cover: if is_lit { 0.85 } else { 0.0 }, gloss: 0.5, ..stock };
        let mut layers = vec![in_job(Some(Who::Stock), job.stock.clone(), stock)];
        layers.extend(path(job, settings.path, world_from_job));
        let design = job.session.scenery.design.iter().filter(|_| settings.shows_design);
        layers.push(in_job(None, design.cloned().collect(), Paint::new(Finish::Ghost, DESIGN)));
        layers.extend(props(job, settings, camera, &world_from_job));
        let cap = |layer: &Layer| {
            let colour = mixed(prop_colour(layer.who?, false).0, [0; 3], 0.12);
            let is_opened = settings.has_section && layer.paint.is_sectioned && layer.paint.finish == Finish::Solid;
            is_opened.then(|| Layer { paint: Paint::new(Finish::Cap, colour), ..layer.clone() })
        };
        layers.extend(layers.iter().filter_map(cap).collect::<Vec<_>>());
        let point = world_from_job.place(&Vec3::ith(settings.section.axis, settings.section.at_mm));
        Self { layers, section: settings.has_section.then(|| [point, world_from_job.turn * settings.section.normal()]) }
    }

    /// In the world.
    pub fn corners(&self, is_wanted: impl Fn(Option<Who>) -> bool) -> Vec<Vec3> {
        self.layers.iter().filter(|layer| is_wanted(layer.who)).flat_map(Layer::corners).collect()
    }

    /// The part of a ray's range that the section leaves.
    fn unsectioned(&self, ray: &Ray) -> [f64; 2] {
        let Some([point, normal]) = self.section else { return ray.range };
        let ([near, far], rise) = (ray.range, normal.dot(&ray.direction));
        let crossing = normal.dot(&(point - ray.from)) / rise.abs().max(1e-12);
        if rise < 0.0 { [near.max(-crossing), far] } else { [near, far.min(crossing)] }
    }

    /// The first solid point on a ray, and whose it is. One on the face of a section is nobody's.
    pub fn pick(&self, ray: &Ray) -> Option<(Vec3, Option<Who>)> {
        let solids = self.layers.iter().filter(|layer| layer.paint.finish == Finish::Solid);
        let hits = solids.filter_map(|layer| {
            let range = if layer.paint.is_sectioned { self.unsectioned(ray) } else { ray.range };
            let own = carried(&Ray { range, ..*ray }, &layer.world_from_own);
            let hits = layer.shapes.iter().filter_map(|shape| shape.cast(&own));
            let (distance, is_inside) = hits.min_by(|a, b| a.0.total_cmp(&b.0))?;
            Some(if is_inside && range[0] > ray.range[0] { (range[0], None) } else { (distance, layer.who) })
        });
        hits.min_by(|a, b| a.0.total_cmp(&b.0)).map(|(distance, who)| (ray.at(distance), who))
    }
}
