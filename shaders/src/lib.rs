//! The compute shaders, and the layouts that they share with Rust. A test holds each layout against the WGSL.
//!
//! Each ray has a thread. In `walk` it goes through trees of sweeps, and skips each bundle whose hull meets none of its
//! material. Where order matters, `bin` marks for each block of 8 × 8 rays the sweeps whose box it lies under, and in
//! `cut` the thread takes those in program order. In `carve` it takes the columns that the host has listed for it.

use bytemuck::{Pod, Zeroable};

/// One module, with the entry points `bin`, `cut`, `walk`, `next_round` and `carve`.
pub const SOURCE: &str = concat!(
    include_str!("layouts.wgsl"),
    include_str!("bin.wgsl"),
    include_str!("sweep.wgsl"),
    include_str!("cut.wgsl"),
    include_str!("walk.wgsl"),
    include_str!("carve.wgsl")
);

/// Rays along each side of a tile.
pub const TILE: usize = 32;
/// A block of 8 × 8 rays is one workgroup of `cut`.
pub const BLOCKS_PER_TILE: usize = 16;
pub const BIN_WORKGROUP: usize = 64;
pub const MOST_TILES_PER_PASS: usize = 2048;
pub const MOST_MARKS_PER_PASS: usize = 8192;
/// The rest of a word holds the length of a run of them.
pub const MOST_STROKES: usize = 1 << 18;
/// In the texture that holds sweeps or strokes.
pub const RECORDS_PER_ROW: usize = 256;

/// The values of [`Sweep::form`].
pub mod form {
    pub const SPHERE: u32 = 0;
    /// A cylinder along X, Y or Z.
    pub const UPRIGHT: u32 = 1;
    pub const FRUSTUM: u32 = 2;
    pub const TORUS: u32 = 3;
    pub const BLOCK: u32 = 4;
}

/// The values of [`Sweep::role`].
pub mod role {
    pub const CUT: u32 = 0;
    pub const CONTACT: u32 = 1;
    pub const GAUGE: u32 = 2;
    /// Holds the sweeps that follow it, up to its `number`.
    pub const HULL: u32 = 3;
    /// A probe of which it is only asked whether it meets anything.
    pub const LOOKOUT: u32 = 4;
}

/// Declares structs, and lists their fields for the layout test.
macro_rules! shared {
    ($($(#[$doc:meta])* $name:ident { $($(#[$field_doc:meta])* $field:ident: $kind:ty,)* })*) => {
        $(
            $(#[$doc])*
            #[derive(Clone, Copy, Debug, Default, PartialEq, Pod, Zeroable)]
            #[repr(C)]
            pub struct $name { $($(#[$field_doc])* pub $field: $kind,)* }
        )*

        #[cfg(test)]
        const LAYOUTS: &[tests::Layout] = &[
            $((stringify!($name), size_of::<$name>(), &[$((stringify!($field), std::mem::offset_of!($name, $field))),*])),*
        ];
    };
}

shared! {
    /// Material on a ray, and what made its ends. With no length it is a free slot.
    Span {
        start: f32,
        end: f32,
        start_by: u32,
        end_by: u32,
    }

    /// A solid moved in a straight line, in the stock frame.
    Sweep {
        origin: [f32; 3],
        form: u32,
        travel: [f32; 3],
        role: u32,
        axis: [f32; 3],
        /// For a cut, its number in span ends. For a probe, its place in the pass's levels.
        number: u32,
        /// The corners of its box.
        low: [f32; 3],
        /// The heights from which a probe's ends shrink.
        bottom: f32,
        high: [f32; 3],
        top: f32,
        /// A box's first edge.
        side: [f32; 3],
        /// By how much a contact probe has shrunk at level 0.
        start: f32,
        /// Sphere: radius. Frustum: two heights, two radii. Torus: ring, corner. Box: half sizes.
        /// The third number of a sphere or torus is the radius of its flank, if it is the end of a column.
        size: [f32; 4],
    }

    /// The sweep of a column.
    Stroke {
        origin: [f32; 3],
        ring: f32,
        travel: [f32; 3],
        corner: f32,
    }

    /// A tile of rays. Its spans lie in layers, each with one slot for every ray.
    Tile {
        /// The first ray, in pitches from the stock frame's origin.
        first: [f32; 2],
        along: u32,
        /// Where its spans start in the page.
        offset: u32,
        layers: u32,
        /// Set by a ray that ran out of slots, or of room for marks, and stopped. Running the pass again is safe.
        stopped: u32,
        /// Of a ray against a sweep.
        tests: u32,
        padding: u32,
    }

    Settings {
        pitch: f32,
        sliver: f32,
        level_step: f32,
        sweep_count: u32,
        tile_count: u32,
        mark_count: u32,
        /// Counts the dispatches of `walk`.
        round: u32,
        /// The number of the first stroke, in span ends.
        first_number: u32,
    }

    /// A probe met stock at a higher level than was known.
    Mark {
        at: [f32; 3],
        level: u32,
        number: u32,
        padding: [u32; 3],
    }
}

/// Values of [`Tile::stopped`], as bits.
pub const OUT_OF_SLOTS: u32 = 1;
pub const OUT_OF_MARKS: u32 = 2;
/// A lookout has met material, so the tile has not been cut.
pub const NEEDS_ORDER: u32 = 4;

#[cfg(test)]
mod tests {
    use naga::valid::{Capabilities, ValidationFlags, Validator};
    use naga::{Expression, Literal, TypeInner};

    use super::*;

    pub type Layout = (&'static str, usize, &'static [(&'static str, usize)]);

    fn module() -> naga::Module {
        naga::front::wgsl::parse_str(SOURCE).unwrap_or_else(|error| panic!("{}", error.emit_to_string(SOURCE)))
    }

    #[test]
    fn the_shaders_are_valid_with_no_extensions() {
        let module = module();
        Validator::new(ValidationFlags::all(), Capabilities::empty()).validate(&module).unwrap();
        let entries: Vec<_> = module.entry_points.iter().map(|it| (it.name.as_str(), it.workgroup_size)).collect();
        assert_eq!(
            entries,
            [
                ("bin", [BIN_WORKGROUP as u32, 1, 1]),
                ("cut", [8, 8, 1]),
                ("walk", [8, 8, 1]),
                ("next_round", [1, 1, 1]),
                ("carve", [64, 1, 1])
            ]
        );
    }

    #[test]
    fn rust_and_wgsl_agree_on_every_layout() {
        let module = module();
        for &(name, size, fields) in LAYOUTS {
            let (_, found) = module.types.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
            let TypeInner::Struct { members, span } = &found.inner else { panic!("{name} is no struct") };
            let members: Vec<_> = members.iter().map(|it| (it.name.as_deref().unwrap(), it.offset as usize)).collect();
            assert_eq!((&members[..], *span as usize), (fields, size), "{name}");
        }
    }

    #[test]
    fn rust_and_wgsl_agree_on_every_constant() {
        let module = module();
        for (name, value) in [
            ("TILE", TILE as u32),
            ("BLOCKS_PER_TILE", BLOCKS_PER_TILE as u32),
            ("MOST_MARKS_PER_PASS", MOST_MARKS_PER_PASS as u32),
            ("RECORDS_PER_ROW", RECORDS_PER_ROW as u32),
            ("MOST_STROKES", MOST_STROKES as u32),
            ("SPHERE", form::SPHERE),
            ("UPRIGHT", form::UPRIGHT),
            ("FRUSTUM", form::FRUSTUM),
            ("TORUS", form::TORUS),
            ("BLOCK", form::BLOCK),
            ("CUT", role::CUT),
            ("CONTACT", role::CONTACT),
            ("GAUGE", role::GAUGE),
            ("HULL", role::HULL),
            ("LOOKOUT", role::LOOKOUT),
            ("NEEDS_ORDER", NEEDS_ORDER),
            ("OUT_OF_SLOTS", OUT_OF_SLOTS),
            ("OUT_OF_MARKS", OUT_OF_MARKS),
        ] {
            let (_, found) = module.constants.iter().find(|(_, found)| found.name.as_deref() == Some(name)).unwrap();
            assert_eq!(module.global_expressions[found.init], Expression::Literal(Literal::U32(value)), "{name}");
        }
    }
}
