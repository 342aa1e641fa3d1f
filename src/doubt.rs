//! Which findings rest only on a guessed stock or tool.

use proveout_controls::{Basis, ToolData};
use proveout_engine::{Finding, Kind, Part, Path, Volume, Who};
use proveout_kinematics::{Bounds, Vec3};

use crate::job::Job;

/// The real tool may have cut this far from the tip of a guessed one: a face mill of 100 mm.
const REACH_MM: f64 = 50.0;
/// A tip this far inside a solid has hit it, whatever the tool.
const INSIDE_MM: f64 = 0.1;

/// Where guessed tools have cut.
#[derive(Default)]
pub(crate) struct Doubt {
    /// From each of these steps of the path on.
    reached: Vec<(usize, Bounds)>,
}

impl Doubt {
    pub fn note_guessed_cut(&mut self, step: usize, tips: [Vec3; 2]) {
        let before = self.reached.last().map_or(Bounds::EMPTY, |(_, bounds)| *bounds);
        // The start of a feed may be high above the work, which does no harm: a tool cuts upwards from its tip.
        let after = before.union(&Bounds::around(tips));
        if after != before {
            self.reached.push((step, after));
        }
    }

    /// Whether a real tool may have cleared the material that is left at a point, before a step.
    fn may_be_cleared(&self, at: &Vec3, step: usize, is_upright: bool) -> bool {
        let earlier = self.reached[..self.reached.partition_point(|(from, _)| *from < step)].last();
        earlier.is_some_and(|(_, tips)| {
            let mut reach = tips.grown(&Vec3::new(REACH_MM, REACH_MM, if is_upright { INSIDE_MM } else { REACH_MM }));
            reach.max.z = f64::INFINITY;
            reach.overlaps(&Bounds::around([*at]))
        })
    }

    /// What a finding rests on, if that is only a guess.
    pub fn about(&self, found: &Finding, job: &Job, tools: &[ToolData], path: &Path) -> Option<&'static str> {
        let step = found.moment.map_or(usize::MAX, |moment| moment.step);
        let tool = found.moment.and_then(|moment| moment.tool).map(|index| &tools[usize::from(index)]);
        let tool_is_guessed = tool.is_some_and(|tool| tool.basis == Basis::Guess);
        let tip_enters = |volume: Option<&Volume>| {
            path.moves_of_block(step).any(|[from, to]| volume.is_some_and(|volume| enters(volume, from.tip, to.tip)))
        };
        let on_stock = |may_be_cleared: bool| match () {
            () if job.stock_is_guessed => Some("stock"),
            () if may_be_cleared || tool_is_guessed && !tip_enters(job.stock.as_ref()) => Some("tool"),
            () => None,
        };
        let is_upright = path.moves_of_block(step).all(|[_, to]| to.axis.z > 0.9999);
        let cleared = self.may_be_cleared(&found.at, step, is_upright);
        // With no origin the job rests on the table, so the stock's size places it.
        let on_place = || (job.stock_is_guessed && !job.has_origin).then_some("stock");
        match found.kind {
            Kind::RapidCut | Kind::Collision([_, Who::Stock] | [Who::Stock, _]) => on_stock(cleared),
            Kind::SpindleOff => on_stock(cleared && !tip_enters(job.stock.as_ref())),
            Kind::Collision([Who::Tool(Part::Cutter | Part::Shank), Who::Fixture(index)]) => {
                (tool_is_guessed && !tip_enters(Some(&job.fixtures[index].1))).then_some("tool")
            }
            Kind::Collision([Who::Tool(_), Who::Fixture(_)]) | Kind::Gouge => tool_is_guessed.then_some("tool"),
            Kind::Collision([Who::Body(_), Who::Fixture(_)]) => tool_is_guessed.then_some("tool"),
            Kind::Collision(_) => on_place().or(tool_is_guessed.then_some("tool")),
            Kind::Overtravel(axis) if !axis.is_rotary() => on_place(),
            _ => None,
        }
    }
}

/// Nothing is certain of a mesh.
fn enters(volume: &Volume, from: Vec3, to: Vec3) -> bool {
    let Some([first, last]) = volume.bounds().grown(&Vec3::repeat(-INSIDE_MM)).clip(&from, &(to - from)) else {
        return false;
    };
    match volume {
        Volume::Box(_) => true,
        Volume::Cylinder(cylinder) => (0..=8).any(|eighth| {
            let (axis, share) =
                (Vec3::from(cylinder.axis).normalize(), first + (last - first) * f64::from(eighth) / 8.0);
            let from_base = from.lerp(&to, share) - Vec3::from(cylinder.base);
            (INSIDE_MM..cylinder.length - INSIDE_MM).contains(&from_base.dot(&axis))
                && from_base.cross(&axis).norm() < cylinder.diameter / 2.0 - INSIDE_MM
        }),
        Volume::Mesh(_) => false,
    }
}
