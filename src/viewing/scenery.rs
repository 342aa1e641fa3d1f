//! The shapes that do not change: fixtures, the machine, the tools, the design and the path.

use std::ops::Range;
use std::sync::Arc;

use proveout_engine::surface::Surface;
use proveout_engine::view::{Instant, Stroke};
use proveout_engine::{Part, Volume, Who};
use proveout_kinematics::Frame;

use super::Shape;
use crate::checking::Cut;

const PARTS: [Part; 3] = [Part::Cutter, Part::Shank, Part::Holder];
/// So that the path near an instant can be drawn without the rest.
const STEPS_PER_TRACK: usize = 1 << 14;

#[derive(Default)]
pub struct Scenery {
    fixtures: Vec<Arc<Shape>>,
    bodies: Vec<Arc<Shape>>,
    tools: Vec<[Arc<Shape>; 3]>,
    pub design: Option<Arc<Shape>>,
    pub tracks: Vec<Track>,
}

/// The feeds or the rapids among some steps, as lines.
pub struct Track {
    pub steps: Range<usize>,
    pub is_rapid: bool,
    pub shape: Arc<Shape>,
}

pub struct Placed<'a> {
    pub who: Who,
    pub shape: &'a Arc<Shape>,
    pub job_from_own: Frame,
}

fn white(surface: Surface) -> Arc<Shape> {
    Arc::new(Shape::new(&surface, |_| [255; 3]))
}

fn tracks(path: &proveout_engine::Path) -> Vec<Track> {
    let mut shapes: Vec<[Shape; 2]> = Vec::new();
    for Stroke { ends, is_rapid, step } in path.strokes(path.end()) {
        shapes.resize_with(step / STEPS_PER_TRACK + 1, || [Shape::empty(), Shape::empty()]);
        let (shape, length) = (&mut shapes[step / STEPS_PER_TRACK][usize::from(is_rapid)], (ends[1] - ends[0]).norm());
        for (end, share) in ends.iter().zip([0.0, 1.0]) {
            shape.add(end.cast::<f32>().into(), None, [step as f32, share, length as f32 * share]);
        }
    }
    let tracks = shapes.into_iter().enumerate().flat_map(|(place, pair)| {
        let steps = move || place * STEPS_PER_TRACK..(place + 1) * STEPS_PER_TRACK;
        pair.into_iter().zip([false, true]).map(move |(shape, is_rapid)| Track {
            steps: steps(),
            is_rapid,
            shape: Arc::new(shape),
        })
    });
    tracks.filter(|track| !track.shape.positions_mm.is_empty()).collect()
}

impl Scenery {
    pub(super) fn new(Cut { scene, path, .. }: &Cut) -> Self {
        let solid = |volume: &Volume| white(Surface::of_volume(volume));
        Self {
            fixtures: scene.fixtures.iter().map(solid).collect(),
            bodies: scene.bodies.iter().map(|body| solid(&body.volume)).collect(),
            tools: scene.tools.iter().map(|tool| PARTS.map(|part| white(Surface::of_tool(tool, part)))).collect(),
            design: scene.design.as_ref().map(|design| white(Surface::of_mesh(&design.mesh))),
            tracks: tracks(path),
        }
    }

    pub(super) fn placed(&self, Cut { scene, path, .. }: &Cut, instant: Instant) -> Vec<Placed<'_>> {
        let (axes, mut placed) = (path.axes_of(instant), Vec::new());
        for (index, shape) in self.fixtures.iter().enumerate() {
            placed.push(Placed { who: Who::Fixture(index), shape, job_from_own: Frame::IDENTITY });
        }
        for (index, (shape, body)) in self.bodies.iter().zip(&scene.bodies).enumerate() {
            let job_from_own = scene.setup.job_from_link(&axes, body.link);
            placed.push(Placed { who: Who::Body(index), shape, job_from_own });
        }
        for (tool, pose) in path.simultaneous(instant).filter_map(|it| path.tool_of(it.step).zip(path.pose(it))) {
            let job_from_own = Frame::along(&pose.axis, pose.tip);
            let parts = PARTS.into_iter().zip(&self.tools[tool]);
            placed.extend(parts.map(|(part, shape)| Placed { who: Who::Tool(part), shape, job_from_own }));
        }
        placed
    }
}
