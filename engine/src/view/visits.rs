//! When a cutter is in each column of the stock. At no other time can the column's mesh change.

use proveout_kinematics::{Bounds, Vec3};

use super::Instant;
use crate::path::Path;
use crate::scene::Scene;
use crate::surface::Columns;
use crate::tool::Tool;

/// For each column, the instants at which a cutter comes and goes.
pub struct Visits(Vec<Vec<[Instant; 2]>>);

/// From the tip.
fn cutter_bounds(tool: &Tool, axis: &Vec3) -> Bounds {
    let corners = tool.cutters().flat_map(|it| it.form.bounds(&axis.cast()).map(|at| at.cast() + axis * it.height));
    Bounds::around(corners)
}

impl Visits {
    pub fn new(scene: &Scene, path: &Path, columns: &Columns) -> Self {
        let mut visits = vec![Vec::<[Instant; 2]>::new(); columns.count()];
        for step in path.moving(0..path.len()) {
            let tool = path.tool_of(step).map(|tool| &scene.tools[tool]);
            let Some(tool) = tool.filter(|tool| tool.cutters().next().is_some()) else { continue };
            let (from, to) = (path.steps[step - 1].to, path.steps[step].to);
            let cutter = cutter_bounds(tool, &from.axis).union(&cutter_bounds(tool, &to.axis));
            let tips = Bounds::around([from.tip, to.tip]);
            columns.reached_by(&Bounds { min: tips.min + cutter.min, max: tips.max + cutter.max }, |column, own| {
                let for_tip = Bounds { min: own.min - cutter.max, max: own.max - cutter.min };
                let Some(shares) = for_tip.clip(&from.tip, &(to.tip - from.tip)) else { return };
                let [comes, goes] = shares.map(|share| Instant { step, share });
                match visits[column].last_mut() {
                    Some([_, last]) if comes.share == 0.0 && *last == Instant::after(step - 1) => *last = goes,
                    _ => visits[column].push([comes, goes]),
                }
            });
        }
        Self(visits)
    }

    /// For each column, the earliest instant since which it has been as it is at this one.
    pub fn unchanged_since(&self, instant: Instant) -> impl Iterator<Item = Instant> {
        self.0.iter().map(move |visits| match visits[..visits.partition_point(|[comes, _]| *comes <= instant)] {
            [] => Instant::START,
            [.., [_, goes]] if goes < instant => goes,
            _ => instant,
        })
    }
}
