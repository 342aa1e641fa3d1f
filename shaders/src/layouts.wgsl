// What both stages share. `lib.rs` documents the fields.

const TILE = 32u;
const BLOCKS_PER_TILE = 16u;
const MOST_MARKS_PER_PASS = 8192u;
const RECORDS_PER_ROW = 256u;
const MOST_STROKES = 262144u;

const SPHERE = 0u;
const UPRIGHT = 1u;
const FRUSTUM = 2u;
const TORUS = 3u;
const BLOCK = 4u;

const CUT = 0u;
const CONTACT = 1u;
const GAUGE = 2u;
const HULL = 3u;
const LOOKOUT = 4u;

const OUT_OF_SLOTS = 1u;
const OUT_OF_MARKS = 2u;
const NEEDS_ORDER = 4u;

struct Span {
    start: f32,
    end: f32,
    start_by: u32,
    end_by: u32,
}

struct Sweep {
    origin: vec3f,
    form: u32,
    travel: vec3f,
    role: u32,
    axis: vec3f,
    number: u32,
    low: vec3f,
    bottom: f32,
    high: vec3f,
    top: f32,
    side: vec3f,
    start: f32,
    size: vec4f,
}

struct Stroke {
    origin: vec3f,
    ring: f32,
    travel: vec3f,
    corner: f32,
}

struct Tile {
    first: vec2f,
    along: u32,
    offset: u32,
    layers: u32,
    stopped: atomic<u32>,
    tests: atomic<u32>,
    padding: u32,
}

struct Settings {
    pitch: f32,
    sliver: f32,
    level_step: f32,
    sweep_count: u32,
    tile_count: u32,
    mark_count: atomic<u32>,
    round: u32,
    first_number: u32,
}

struct Mark {
    at: vec3f,
    level: u32,
    number: u32,
    padding: array<u32, 3>,
}

@group(0) @binding(0) var<storage, read_write> settings: Settings;
// Sweeps or strokes, in rows. A software adapter reads a texture many times sooner than a buffer.
@group(0) @binding(1) var records: texture_2d<u32>;
@group(0) @binding(2) var<storage, read_write> tiles: array<Tile>;
// For `cut`: for each block of rays, a bit for each sweep.
// For `walk`: where the list of each round and tile starts, then the lists, each of first and end nodes.
// For `carve`: where the air and the strokes of each packet start, then those. Air is a bit for each height, and two
// ends. A run of strokes is its first, plus MOST_STROKES times its length.
@group(0) @binding(3) var<storage, read_write> bins: array<u32>;
// For each probe, the lowest level that would be news.
@group(0) @binding(4) var<storage, read_write> levels: array<atomic<u32>>;
@group(0) @binding(5) var<storage, read_write> marks: array<Mark>;
@group(0) @binding(6) var<storage, read_write> page: array<Span>;

fn texel(index: u32, texels_per_record: u32, part: u32) -> vec4u {
    return textureLoad(records, vec2u(index % RECORDS_PER_ROW * texels_per_record + part, index / RECORDS_PER_ROW), 0);
}

fn sweep_at(index: u32) -> Sweep {
    let origin = texel(index, 7u, 0u);
    let travel = texel(index, 7u, 1u);
    let axis = texel(index, 7u, 2u);
    let low = bitcast<vec4f>(texel(index, 7u, 3u));
    let high = bitcast<vec4f>(texel(index, 7u, 4u));
    let side = bitcast<vec4f>(texel(index, 7u, 5u));
    return Sweep(
        bitcast<vec3f>(origin.xyz), origin.w, bitcast<vec3f>(travel.xyz), travel.w, bitcast<vec3f>(axis.xyz), axis.w,
        low.xyz, low.w, high.xyz, high.w, side.xyz, side.w, bitcast<vec4f>(texel(index, 7u, 6u)),
    );
}

fn stroke_at(index: u32) -> Stroke {
    let origin = bitcast<vec4f>(texel(index, 2u, 0u));
    let travel = bitcast<vec4f>(texel(index, 2u, 1u));
    return Stroke(origin.xyz, origin.w, travel.xyz, travel.w);
}

// Ray coordinates: x and y place the ray, and z runs along it.
fn in_rays(vector: vec3f, along: u32) -> vec3f {
    return select(select(vector, vector.zxy, along == 1u), vector.yzx, along == 0u);
}

fn from_rays(vector: vec3f, along: u32) -> vec3f {
    return select(select(vector, vector.yzx, along == 1u), vector.zxy, along == 0u);
}

// A block's first ray, within its tile.
fn block_corner(block: u32) -> vec2u {
    return 8u * vec2u(block % 4u, block % BLOCKS_PER_TILE / 4u);
}

fn words_per_bin() -> u32 {
    return (settings.sweep_count + 31u) / 32u;
}
