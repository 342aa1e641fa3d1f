//! What a picture must hold, and from where a finding is best seen.

use proveout_engine::view::{Prop, Stroke};
use proveout_engine::{Finding, Kind, Part, Who};
use proveout_kinematics::{Bounds, Vec3};

use super::camera::Camera;
use super::look::View;
use super::paint::Painter;
use super::stage::Stage;
use crate::palette::{Memory, UNCUT};

/// So much of a holder is in the picture, above its face.
const HOLDER_MM: f64 = 14.0;
/// A picture of a finding holds at most so much round it.
const AROUND_FINDING_MM: f64 = 110.0;
/// Rays along each side of the patch by which a view of a gouge is judged.
const PROBES: usize = 14;

pub(crate) fn involved(found: &Finding) -> Vec<Who> {
    match found.kind {
        Kind::Collision(between) | Kind::NearMiss(between) => between.to_vec(),
        Kind::RapidCut | Kind::SpindleOff | Kind::Gouge | Kind::Pole(_) => vec![Who::Tool(Part::Cutter)],
        _ => Vec::new(),
    }
}

fn within(points: impl IntoIterator<Item = Vec3>, bounds: Bounds) -> impl Iterator<Item = Vec3> {
    points.into_iter().map(move |point| point.sup(&bounds.min).inf(&bounds.max))
}

/// A tool's working end, unless it is far from the stock.
pub(super) fn tool_points(tool: &[Prop], stock: &Bounds) -> Vec<Vec3> {
    let ends = tool.iter().filter(|prop| prop.who != Who::Tool(Part::Holder)).map(|prop| prop.bounds);
    let Some(ends) = ends.reduce(|a, b| a.union(&b)) else { return Vec::new() };
    let near = stock.grown(&Vec3::repeat(0.7 * stock.size().max().max(40.0)));
    let top = tool.iter().find(|prop| prop.who == Who::Tool(Part::Holder)).map(|prop| prop.bounds.centre());
    let holder = top.map(|top| within([top], ends.grown(&Vec3::repeat(HOLDER_MM)))).into_iter().flatten();
    if ends.overlaps(&near) { within(ends.corners().into_iter().chain(holder), near).collect() } else { Vec::new() }
}

/// The stock, and the fixtures as far as they leave it large enough to see.
pub(super) fn work_points(stage: &Stage, stock: Vec<Vec3>) -> Vec<Vec3> {
    let blank = stage.stock.blank_bounds();
    let near = blank.grown(&Vec3::repeat(1.1 * blank.size().max()));
    let fixtures = stage.props.iter().filter(|prop| matches!(prop.who, Who::Fixture(_)) && prop.bounds.overlaps(&near));
    let mut points = if stock.is_empty() { blank.corners().to_vec() } else { stock };
    points.extend(within(fixtures.flat_map(|prop| prop.bounds.corners()), near));
    points
}

/// Where feeds end, if that is near the stock.
pub(super) fn path_points(strokes: impl Iterator<Item = Stroke>, stock: &Bounds) -> impl Iterator<Item = Vec3> {
    let near = stock.grown(&Vec3::repeat(0.4 * stock.size().max()));
    strokes.filter(|it| !it.is_rapid).map(|it| it.ends[1]).filter(move |end| near.overlaps(&Bounds::around([*end])))
}

/// The stock near a finding, and the tool.
pub(super) fn finding_points(stage: &Stage, found: &Finding, tool: &[Prop]) -> Vec<Vec3> {
    let (blank, spot) = (stage.stock.blank_bounds(), Bounds::around([found.at]));
    let around = spot.grown(&Vec3::repeat(AROUND_FINDING_MM));
    // An axis runs out of travel far from the work, and the picture should say how far.
    let stock =
        if blank.overlaps(&around) { within(blank.corners(), around).collect() } else { blank.corners().to_vec() };
    let spot = spot.grown(&Vec3::repeat(0.08 * Bounds::around(stock.iter().copied()).size().max()));
    [stock, spot.corners().to_vec(), tool_points(tool, &around)].concat()
}

/// Of some views, the first from which least lies in front of a finding, or most of a gouge or excess shows.
pub(super) fn view_of(stage: &Stage, painter: &Painter, found: &Finding) -> View {
    let (mut caster, mut memory) = (stage.stock.caster(), Memory::default());
    let reach_mm = stage.bounds().union(&Bounds::around([found.at])).size().norm();
    let turns = [0.0, -70.0, 110.0, 180.0, 25.0, -95.0, 85.0, 205.0];
    let views = [View::USUAL.elevation, 15.0, 55.0]
        .into_iter()
        .flat_map(|it| turns.map(|turn| View::new(View::USUAL.azimuth + turn, it)));
    let costs = views.zip(0..).map(|(view, place)| {
        let mm_per_px = 2.0 * found.area_mm2.unwrap_or(0.0).sqrt() / PROBES as f64;
        let camera = Camera { job_from_view: view.job_from_view(), centre: found.at, mm_per_px, size: [PROBES; 2] };
        let middle = stage.cast(&mut caster, &camera.ray([PROBES as f64 / 2.0; 2], reach_mm));
        let is_marked = |probe: &usize| {
            let ray = camera.ray([probe % PROBES, probe / PROBES].map(|it| it as f64 + 0.5), reach_mm);
            let met = stage.cast(&mut caster, &ray).filter(|met| met.who == Who::Stock);
            met.is_some_and(|met| painter.paint(&met, &ray.at(met.distance), &mut memory).colour != UNCUT)
        };
        let marked = (0..PROBES * PROBES).take_while(|_| mm_per_px > 0.0).filter(is_marked).count();
        let hidden_mm = middle.map_or(0.0, |met| -met.distance).max(3.0);
        (view, hidden_mm.sqrt() * (1.0 + 0.02 * f64::from(place)) / (1.0 + marked as f64))
    });
    costs.min_by(|a, b| a.1.total_cmp(&b.1)).map_or(View::USUAL, |(view, _)| view)
}
