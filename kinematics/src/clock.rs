//! Machining time as length over feed, held to each axis's top speed. Acceleration is not modelled.

use crate::{Event, Machine};

#[derive(Clone, Copy, Debug, Default)]
pub struct Clock {
    pub seconds: f64,
    pub programmed_feed_seconds: f64,
    spindle_turning: bool,
}

impl Clock {
    pub fn add(&mut self, event: &Event, machine: &Machine) {
        match event {
            Event::Move(motion) => {
                let programmed = motion.feed.map_or(0.0, |feed| feed.seconds);
                let axes =
                    machine.axes.iter().map(|axis| axis.seconds_at_top_speed(&motion.axes_from, &motion.axes_to));
                self.programmed_feed_seconds += programmed;
                self.seconds += axes.fold(programmed, f64::max);
                if motion.spindle_rpm.is_some() && !self.spindle_turning {
                    self.seconds += machine.spindle_start_seconds;
                }
                self.spindle_turning = motion.spindle_rpm.is_some();
            }
            Event::Dwell { seconds } => self.seconds += seconds,
            Event::ToolChange { exchanged: false, .. } => {}
            Event::ToolChange { .. } => {
                self.seconds += machine.tool_change_seconds;
                self.spindle_turning = false;
            }
        }
    }
}
