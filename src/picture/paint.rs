//! The colour of each point of a picture, and the key to those colours.

use proveout_engine::view::Facets;
use proveout_engine::{Path, Who};
use proveout_kinematics::Vec3;

use super::look::Material;
use super::stage::Met;
use crate::palette::{DEVIATIONS, Memory, Rgb, UNCUT, depth_colour, deviation_key, mixed, prop_colour, tool_colour};

/// What some colours mean.
pub(crate) enum Key {
    Swatches {
        title: &'static str,
        entries: Vec<(Rgb, String)>,
    },
    /// The heights at the two ends of `depth_colour`.
    Depth([f64; 2]),
    Path,
}

pub(super) enum Scheme<'a> {
    Material,
    /// The tools that have cut, and their names.
    Tool(&'a Path, Vec<(usize, String)>),
    Depth([f64; 2]),
    Deviation {
        design: &'a Facets,
        tolerance_mm: f64,
        shows_excess: bool,
    },
}

pub(super) struct Painter<'a> {
    pub scheme: Scheme<'a>,
    pub material: Material,
    /// What a finding is about.
    pub alarming: Vec<Who>,
}

impl Painter<'_> {
    pub fn paint(&self, met: &Met, point: &Vec3, memory: &mut Memory) -> Material {
        let (colour, gloss) = match (met.who, &self.scheme) {
            (Who::Stock, scheme) if met.is_section => {
                let base = if let Scheme::Material = scheme { self.material.colour } else { UNCUT };
                (mixed(base, [250, 226, 170], 0.6), 0.0)
            }
            (Who::Stock, Scheme::Material) if met.step.is_some() => return self.material,
            (Who::Stock, Scheme::Material) => (mixed(self.material.colour, [0; 3], 0.07), self.material.gloss * 0.6),
            (Who::Stock, Scheme::Tool(path, tools)) => {
                let tool = met.step.and_then(|step| path.tool_of(step));
                (tools.iter().position(|(it, _)| Some(*it) == tool).map_or(UNCUT, tool_colour), 0.25)
            }
            (Who::Stock, Scheme::Depth([low, high])) => (depth_colour((point.z - low) / (high - low)), 0.25),
            (Who::Stock, Scheme::Deviation { design, tolerance_mm, shows_excess }) => {
                let band = memory.band(design, point, *tolerance_mm);
                (DEVIATIONS[if *shows_excess { band } else { band.min(3) }], 0.1)
            }
            (who, _) => prop_colour(who, self.alarming.contains(&who)),
        };
        Material { colour, gloss }
    }

    pub fn key(&self) -> Option<Key> {
        Some(match &self.scheme {
            Scheme::Material => return None,
            Scheme::Depth(range) => Key::Depth(*range),
            Scheme::Tool(_, tools) => {
                let entries = tools.iter().enumerate().map(|(place, (_, name))| (tool_colour(place), name.clone()));
                Key::Swatches { title: "Cut by", entries: entries.chain([(UNCUT, "uncut".into())]).collect() }
            }
            Scheme::Deviation { tolerance_mm, shows_excess, .. } => {
                let entries = deviation_key(*tolerance_mm).take(if *shows_excess { DEVIATIONS.len() } else { 3 });
                Key::Swatches { title: "Deviation, mm", entries: entries.collect() }
            }
        })
    }
}
