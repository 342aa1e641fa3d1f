//! The machine's database of profiles, operations, groups and models, in the job file's own form.

use std::collections::BTreeMap;
use std::fmt;
use std::path::PathBuf;

use proveout_kinematics::{LARGEST_MM, finite, positive};
use schemars::JsonSchema;
use serde::de::value::SeqAccessDeserializer;
use serde::de::{self, SeqAccess, Visitor};
use serde::{Deserialize, Deserializer};

use super::formula::{Formula, PARAMETERS};
use super::{dxf, solid};
use crate::SourceFile;

#[derive(Clone, Debug, Default, Deserialize, JsonSchema)]
#[serde(default, deny_unknown_fields)]
pub struct Catalogue {
    pub profile: Vec<Profile>,
    pub operation: Vec<Operation>,
    pub group: Vec<Group>,
    pub model: Vec<Model>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Profile {
    pub(super) name: String,
    pub section: Section,
    #[serde(default)]
    pub(super) invalid: bool,
}

#[derive(Clone, Debug, JsonSchema)]
#[schemars(untagged)]
pub enum Section {
    /// Closed loops of Y and Z, which nest by the even-odd rule.
    Loops(Vec<Vec<[f64; 2]>>),
    /// A DXF file that has yet to be read.
    File(PathBuf),
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Operation {
    pub(super) name: String,
    pub(super) profile: String,
    pub(super) tool: u32,
    #[serde(default)]
    pub(super) angle: f64,
    #[serde(default)]
    pub(super) priority: i64,
    pub(super) origin: [Formula; 2],
    pub(super) approach: [Formula; 3],
    pub(super) moves: Vec<Step>,
    #[serde(default)]
    pub(super) invalid: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Step {
    pub x: Option<Formula>,
    pub y: Option<Formula>,
    pub z: Option<Formula>,
    pub cw: Option<Formula>,
    pub ccw: Option<Formula>,
    #[serde(default, deserialize_with = "positive")]
    #[schemars(extend("exclusiveMinimum" = 0))]
    pub f: Option<f64>,
    pub dwell: Option<f64>,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Group {
    pub(super) name: String,
    pub(super) profile: String,
    pub(super) members: Vec<Member>,
    #[serde(default)]
    pub(super) ordered: bool,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Member {
    pub name: String,
    #[serde(default)]
    pub x: Formula,
}

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub struct Model {
    pub(super) name: String,
    pub(super) profile: String,
    #[serde(default)]
    pub(super) ranges: BTreeMap<String, Range>,
    pub(super) operations: Vec<Row>,
}

#[derive(Clone, Copy, Debug, Deserialize, JsonSchema)]
#[serde(transparent)]
pub(super) struct Range(#[serde(deserialize_with = "finite")] pub [f64; 2]);

#[derive(Clone, Debug, Deserialize, JsonSchema)]
#[serde(deny_unknown_fields)]
pub(super) struct Row {
    pub name: String,
    pub count: Option<Formula>,
    pub position: Formula,
    pub pitch: Option<Formula>,
}

pub(super) fn same(one: &str, other: &str) -> bool {
    one.eq_ignore_ascii_case(other) || !one.is_ascii() && one.to_uppercase() == other.to_uppercase()
}

/// The `add` methods check an entry against those before it: profiles first, then operations, groups and models.
impl Catalogue {
    pub(super) fn find_profile(&self, name: &str) -> Option<&Profile> {
        self.profile.iter().find(|it| same(&it.name, name))
    }

    pub(super) fn find_operation(&self, name: &str, profile: &str) -> Option<&Operation> {
        self.operation.iter().find(|it| same(&it.name, name) && same(&it.profile, profile))
    }

    pub(super) fn find_group(&self, name: &str, profile: &str) -> Option<&Group> {
        self.group.iter().find(|it| same(&it.name, name) && same(&it.profile, profile))
    }

    pub(super) fn find_model(&self, name: &str, profile: &str) -> Option<&Model> {
        self.model.iter().find(|it| same(&it.name, name) && same(&it.profile, profile))
    }

    pub(super) fn knows(&self, name: &str, profile: &str) -> bool {
        self.find_operation(name, profile).is_some() || self.find_group(name, profile).is_some()
    }

    fn refuse_twice(is_known: bool, name: &str) -> Result<(), String> {
        if is_known { Err(format!("{name} is declared twice for one profile: remove or rename one")) } else { Ok(()) }
    }

    pub fn add_profile(&mut self, profile: Profile) -> Result<(), String> {
        if self.find_profile(&profile.name).is_some() {
            return Err(format!("the profile {} is declared twice: remove one", profile.name));
        }
        solid::Face::new(profile.section.loops())?;
        self.profile.push(profile);
        Ok(())
    }

    pub fn add_operation(&mut self, operation: Operation) -> Result<(), String> {
        Self::refuse_twice(self.knows(&operation.name, &operation.profile), &operation.name)?;
        if !(-90.0..=90.0).contains(&operation.angle) {
            return Err("`angle` must lie between -90 and 90: declare the turned piece as another profile".into());
        }
        let in_moves = operation.moves.iter().flat_map(|it| [&it.x, &it.y, &it.z, &it.cw, &it.ccw]).flatten();
        operation.origin.iter().chain(&operation.approach).chain(in_moves).try_for_each(|it| it.check(&["R", "D"]))?;
        if operation.moves.iter().any(|step| step.cw.is_some() && step.ccw.is_some()) {
            return Err("a move has both `cw` and `ccw`: remove one".into());
        }
        if operation.moves.iter().filter_map(|step| step.dwell).any(|it| !(0.0..=LARGEST_MM).contains(&it)) {
            return Err("`dwell` must be a number of seconds".into());
        }
        self.operation.push(operation);
        Ok(())
    }

    pub fn add_group(&mut self, group: Group) -> Result<(), String> {
        Self::refuse_twice(self.knows(&group.name, &group.profile), &group.name)?;
        group.members.iter().try_for_each(|member| member.x.check(&[]))?;
        self.group.push(group);
        Ok(())
    }

    pub fn add_model(&mut self, model: Model) -> Result<(), String> {
        Self::refuse_twice(self.find_model(&model.name, &model.profile).is_some(), &model.name)?;
        if let Some(name) = model.ranges.keys().find(|name| !PARAMETERS[..11].iter().any(|it| same(it, name))) {
            return Err(format!("`ranges` names {name}: the choices are LG and P1 to P10"));
        }
        for row in &model.operations {
            row.count.iter().try_for_each(|it| it.check(&PARAMETERS[..11]))?;
            row.position.check(&PARAMETERS[..12])?;
            row.pitch.iter().try_for_each(|it| it.check(&PARAMETERS))?;
        }
        self.model.push(model);
        Ok(())
    }
}

impl Section {
    /// The error has its line, where one is at fault.
    pub fn from_dxf(file: &SourceFile) -> Result<Self, (Option<u32>, String)> {
        dxf::loops(file).map(Self::Loops)
    }

    pub(super) fn loops(&self) -> &[Vec<[f64; 2]>] {
        if let Self::Loops(loops) = self { loops } else { &[] }
    }
}

impl<'de> Deserialize<'de> for Section {
    fn deserialize<D: Deserializer<'de>>(input: D) -> Result<Self, D::Error> {
        struct Either;
        impl<'de> Visitor<'de> for Either {
            type Value = Section;

            fn expecting(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
                f.write_str("a DXF file's name, or a list of loops of [Y, Z]")
            }

            fn visit_str<E: de::Error>(self, name: &str) -> Result<Section, E> {
                Ok(Section::File(name.into()))
            }

            fn visit_seq<A: SeqAccess<'de>>(self, list: A) -> Result<Section, A::Error> {
                let loops = Vec::<Vec<Range>>::deserialize(SeqAccessDeserializer::new(list))?;
                Ok(Section::Loops(loops.iter().map(|corners| corners.iter().map(|it| it.0).collect()).collect()))
            }
        }
        input.deserialize_any(Either)
    }
}
