//! Lines and arcs in space, the ways that programs define arcs, and how each is to be run.

use std::f64::consts::{PI, TAU};

use proveout_kinematics::{Axes, Engagement, Manner, Source, Vec3};

/// Points closer than this are the same point. Programs have at most five decimals.
pub(crate) const SAME_POINT_MM: f64 = 1e-6;

#[derive(Clone, Copy, Debug)]
pub(crate) struct Element {
    pub from: Vec3,
    pub to: Vec3,
    pub arc: Option<Arc>,
    /// Where the axes other than X, Y and Z go meanwhile.
    pub extras: Option<Axes>,
    pub style: Style,
    /// A wait after the motion.
    pub dwell_seconds: f64,
}

/// The radius and the height along `normal` change evenly from the element's start to its end.
#[derive(Clone, Copy, Debug)]
pub(crate) struct Arc {
    pub centre: Vec3,
    pub normal: Vec3,
    /// Positive is counter-clockwise, seen from where `normal` points.
    pub sweep_radians: f64,
}

#[derive(Clone, Copy, Debug, Default)]
pub(crate) struct Style {
    pub source: Source,
    pub rate: Rate,
    pub spindle_rpm: Option<f64>,
    pub engagement: Engagement,
    pub manner: Manner,
    /// The largest share of the feed that may go down the tool axis.
    pub plunge_share: Option<f64>,
    /// A rotary axis's part of the length is its arc at the tool, not its angle.
    pub rotary_in_mm: bool,
    pub arc_feed: ArcFeed,
    pub ending: Ending,
    /// How many elements compensation looks ahead to drop loops.
    pub look_ahead: usize,
}

#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Rate {
    #[default]
    Rapid,
    /// The rate in degrees holds where only rotary axes move. It differs in inch programs.
    PerMinute { mm: f64, degrees: f64 },
    /// Inverse time: the element takes this long.
    Seconds(f64),
}

/// Which point of a compensated tool runs at the programmed feed on an arc.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum ArcFeed {
    #[default]
    Centre,
    Edge,
    EdgeWhereSlower,
}

/// How a compensated element meets the next.
#[derive(Clone, Copy, Debug, Default, PartialEq)]
pub(crate) enum Ending {
    /// An arc round an outside corner, the intersection in an inside one.
    #[default]
    Roll,
    Intersect,
    /// To the intersection too, but an element that this turns backwards is refused.
    Sharp,
    /// As `Roll`, but a chord leads onto it round an outside corner.
    RollAfterChord,
    /// Straight on to the intersection; past a right angle, by one radius, with a line between.
    Mitre,
    /// Square to its own end point.
    Square,
}

impl Rate {
    pub fn scaled(self, factor: f64) -> Self {
        match self {
            Self::Rapid => self,
            Self::PerMinute { mm, degrees } => Self::PerMinute { mm: mm * factor, degrees: degrees * factor },
            Self::Seconds(seconds) => Self::Seconds(seconds / factor),
        }
    }
}

impl Element {
    pub fn line(from: Vec3, to: Vec3, style: Style) -> Self {
        Self { from, to, arc: None, extras: None, style, dwell_seconds: 0.0 }
    }

    /// The direction of travel at the end; for a helix, that of its circle.
    pub fn end_heading(&self) -> Vec3 {
        self.arc.map_or(self.to - self.from, |arc| arc.normal.cross(&(self.to - arc.centre)) * arc.sweep_radians)
    }
}

fn flattened(vector: Vec3, normal: &Vec3) -> Vec3 {
    vector - normal * vector.dot(normal)
}

impl Arc {
    /// From the centre to a point, within the plane.
    pub fn spoke(&self, point: &Vec3) -> Vec3 {
        flattened(point - self.centre, &self.normal)
    }

    /// A full circle if it ends where it starts. `sense` is 1 for counter-clockwise, else -1.
    pub fn about(centre: Vec3, [from, to]: [Vec3; 2], normal: Vec3, sense: f64) -> Result<Self, String> {
        let [start, end] = [from, to].map(|point| flattened(point - centre, &normal));
        if start.norm() < SAME_POINT_MM {
            return Err("the arc starts at its own centre: move to a point on the circle first".into());
        }
        let angle = (normal.dot(&start.cross(&end)) * sense).atan2(start.dot(&end)).rem_euclid(TAU);
        let full = angle * start.norm() < SAME_POINT_MM;
        Ok(Self { centre, normal, sweep_radians: sense * if full { TAU } else { angle } })
    }

    /// Refuses an arc whose end is off the circle through its start.
    pub fn closing_within(self, [from, to]: [Vec3; 2], tolerance_mm: f64) -> Result<Self, String> {
        let [start, end] = [from, to].map(|point| self.spoke(&point).norm());
        if (start - end).abs() > tolerance_mm {
            return Err(format!(
                "the arc's end is off its circle: the radius is {start:.3} mm at the start and {end:.3} mm at the end. \
                 Check the centre and the end point"
            ));
        }
        Ok(self)
    }

    /// Adds whole turns, so that each rises by the pitch.
    pub fn with_pitch(self, [from, to]: [Vec3; 2], pitch_mm: f64) -> Result<Self, String> {
        const SLACK_MM: f64 = 0.02;
        let (rise, part) = ((to - from).dot(&self.normal).abs(), self.sweep_radians.abs() / TAU);
        let turns = part + (rise / pitch_mm.abs() - part).round().max(0.0);
        if rise < SAME_POINT_MM {
            return Ok(self);
        }
        if pitch_mm == 0.0 || (turns * pitch_mm.abs() - rise).abs() > SLACK_MM {
            return Err(format!(
                "a helix of pitch {:.3} mm that is {rise:.3} mm long does not end on this point: check the pitch and the end",
                pitch_mm.abs()
            ));
        }
        Ok(Self { sweep_radians: (turns * TAU).copysign(self.sweep_radians), ..self })
    }

    /// The arc that passes a third point on its way.
    pub fn through(between: Vec3, ends: [Vec3; 2], normal: Vec3) -> Result<Self, String> {
        let [first, whole] = [between, ends[1]].map(|point| flattened(point - ends[0], &normal));
        let area = normal.dot(&first.cross(&whole));
        if area.abs() < SAME_POINT_MM {
            return Err("the arc's three points lie on one line: check them".into());
        }
        let spoke = normal.cross(&(first * whole.norm_squared() - whole * first.norm_squared())) / (2.0 * area);
        Self::about(ends[0] + spoke, ends, normal, area.signum())
    }

    /// A negative radius picks the arc of more than 180 degrees.
    pub fn by_radius(radius: f64, ends: [Vec3; 2], normal: Vec3, sense: f64, slack_mm: f64) -> Result<Self, String> {
        let chord = flattened(ends[1] - ends[0], &normal);
        let half = chord.norm() / 2.0;
        if half < SAME_POINT_MM {
            return Err("a radius cannot define a full circle: give its centre, or use two arcs".into());
        }
        if half > radius.abs() + slack_mm {
            return Err(format!(
                "the arc's ends are {:.3} mm apart, too far for a radius of {:.3} mm: check the end point and radius",
                2.0 * half,
                radius.abs()
            ));
        }
        let aside = (radius * radius - half * half).max(0.0).sqrt() * sense * radius.signum();
        Self::about(ends[0] + chord / 2.0 + normal.cross(&chord).normalize() * aside, ends, normal, sense)
    }

    /// The arc that leaves along `heading`. `None` where that is a straight line.
    pub fn tangent(heading: Vec3, ends: [Vec3; 2], normal: Vec3) -> Result<Option<Self>, String> {
        let chord = flattened(ends[1] - ends[0], &normal);
        let Some(heading) = flattened(heading, &normal).try_normalize(1e-9) else {
            return Err("a tangent arc needs a line or arc in the plane before it: add one".into());
        };
        let left = normal.cross(&heading);
        let turn = 2.0 * chord.dot(&left).atan2(chord.dot(&heading));
        if chord.norm() < SAME_POINT_MM || turn.abs() > 2.0 * PI - 1e-6 {
            return Err("no tangent arc leads to this end point: check it".into());
        }
        let centre = ends[0] + left * chord.norm_squared() / (2.0 * chord.dot(&left));
        Ok((turn.abs() > 1e-6).then_some(Self { centre, normal, sweep_radians: turn }))
    }
}
