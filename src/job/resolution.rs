//! The resolution for a panel or a bar. Rays that nothing touches cost nothing, so it goes by what the tools reach.

use proveout_controls::Dialect;
use proveout_engine::default_resolution_mm;
use proveout_kinematics::{Event, Halt};

use super::Job;
use crate::recorder::{self, Consumer, Record};

const CHOICES_MM: [f64; 3] = [0.2, 0.25, 0.5];
const RAYS_ACROSS_A_TOOL: f64 = 12.0;
/// Four rays for a profile's wall of 1 mm.
const FOR_WALLS_MM: f64 = 0.25;
const MOST_TOUCHED_RAYS: f64 = 3e7;
/// Well under what the engine refuses.
const MOST_RAYS: f64 = 5e8;
/// A cut touches rays for about a tile's width round it.
const MARGIN_MM: f64 = 8.0;

struct Reach {
    /// The stock's least size: no wall of a cut is higher.
    thickness_mm: f64,
    moves: usize,
    area_mm2: f64,
}

impl Consumer for Reach {
    fn event(&mut self, event: &Event, record: &Record) -> Result<(), Halt> {
        if let (Event::Move(motion), Some(tool)) = (event, record.loaded.map(|tool| &record.tools[tool])) {
            let width_mm = 2.0 * tool.radius.unwrap_or(0.0) + MARGIN_MM;
            let across_mm = (motion.to.tip - motion.from.tip).cross(&motion.to.axis).norm();
            let length_mm = if across_mm < 1e-6 { width_mm / 2.0 } else { across_mm };
            self.area_mm2 += motion.feed.map_or(0.0, |_| length_mm * (width_mm + 2.0 * self.thickness_mm));
        }
        self.moves += 1;
        recorder::refuse_endless(self.moves)
    }
}

/// `None` where the engine's own choice is as fine.
pub(super) fn for_wide_stock(job: &Job) -> Option<f64> {
    let bounds = job.stock.as_ref()?.bounds();
    let mut reach = Reach { thickness_mm: bounds.size().min(), moves: 0, area_mm2: 0.0 };
    let (record, _) = recorder::run(job, &mut reach);
    let smallest_mm = 2.0 * record.tools.iter().filter_map(|tool| tool.radius).reduce(f64::min)?;
    let size = bounds.size();
    let faces_mm2 = size.x * size.y + size.y * size.z + size.z * size.x;
    let is_affordable =
        |mm: f64| reach.area_mm2.min(faces_mm2) <= MOST_TOUCHED_RAYS * mm * mm && faces_mm2 <= MOST_RAYS * mm * mm;
    let wanted_mm =
        (smallest_mm / RAYS_ACROSS_A_TOOL).min(if job.dialect() == Dialect::Naert { FOR_WALLS_MM } else { 1.0 });
    let needed = CHOICES_MM.iter().rposition(|&mm| mm <= wanted_mm).unwrap_or(0);
    let finest = CHOICES_MM[needed..].iter().copied().find(|&mm| is_affordable(mm));
    finest.filter(|&mm| mm < default_resolution_mm(&bounds, smallest_mm))
}
