//! A tree of stretches of the path, each with the bounds of the motion in it. It is the broad phase: most pairs of
//! bodies are cleared for thousands of steps by one test.

use std::ops::Range;

use proveout_kinematics::{Axes, AxisName, Bounds};

use crate::path::{Action, Path};

const STEPS_PER_LEAF: usize = 8;

pub(super) struct Stretch {
    pub steps: Range<usize>,
    pub lowest: Axes,
    pub highest: Axes,
    pub tips: Bounds,
    pub directions: Bounds,
    /// The tool, if it is the same throughout.
    pub only_tool: Option<Option<u16>>,
    pub halves: Option<Box<[Stretch; 2]>>,
}

impl Stretch {
    pub fn new(path: &Path, steps: Range<usize>) -> Self {
        if steps.len() > STEPS_PER_LEAF {
            let middle = steps.start + steps.len() / 2;
            let halves = rayon::join(|| Self::new(path, steps.start..middle), || Self::new(path, middle..steps.end));
            let mut joined = halves.0.with(&halves.1);
            joined.halves = Some(Box::new(halves.into()));
            return joined;
        }
        let at = |step: usize| {
            let (own, axes) = (&path.steps[step], path.axes(step));
            let (tips, directions) = (Bounds::around([own.to.tip]), Bounds::around([own.to.axis]));
            Self {
                steps: steps.clone(),
                lowest: axes,
                highest: axes,
                tips,
                directions,
                only_tool: Some(own.tool),
                halves: None,
            }
        };
        let first = steps.start - usize::from(path.steps[steps.start].action != Action::Place);
        (first + 1..steps.end).fold(at(first), |stretch, step| stretch.with(&at(step)))
    }

    fn with(&self, later: &Self) -> Self {
        let (mut lowest, mut highest) = (self.lowest, self.highest);
        for name in AxisName::ALL {
            (lowest[name], highest[name]) =
                (lowest[name].min(later.lowest[name]), highest[name].max(later.highest[name]));
        }
        Self {
            steps: self.steps.start..later.steps.end,
            lowest,
            highest,
            tips: self.tips.union(&later.tips),
            directions: self.directions.union(&later.directions),
            only_tool: self.only_tool.filter(|_| self.only_tool == later.only_tool),
            halves: None,
        }
    }
}
