// Draws each `Finish`, whose name is defined in capitals. The lights ride with the camera, so no side is ever dark.

#import bevy_pbr::mesh_functions::{get_world_from_local, mesh_normal_local_to_world}
#import bevy_pbr::mesh_view_bindings::view

struct Paint {
    colour_and_cover: vec4<f32>,
    section: vec4<f32>,
    steps_and_gloss: vec4<f32>,
}

@group(#{MATERIAL_BIND_GROUP}) @binding(0) var<uniform> paint: Paint;

struct Vertex {
    @builtin(instance_index) instance: u32,
    @location(0) position: vec3<f32>,
    @location(1) mark: vec3<f32>,
#ifdef VERTEX_NORMALS
    @location(2) normal: vec3<f32>,
#endif
}

struct Fragment {
    @builtin(position) clip: vec4<f32>,
    @location(0) mark: vec3<f32>,
    @location(1) normal_in_view: vec3<f32>,
    @location(2) beyond_section_mm: f32,
    // From the middle of the view towards the eye, in heights of the picture. It is 0 in perspective.
    @location(3) nearness: f32,
}

const DASH_PIXELS: f32 = 7.0;

fn mm_per_pixel(clip_w: f32) -> f32 {
    return 2.0 * clip_w / (view.clip_from_view[1][1] * view.viewport.w);
}

@vertex
fn vertex(in: Vertex) -> Fragment {
    let world = get_world_from_local(in.instance) * vec4(in.position, 1.0);
    let seen = view.view_from_world * world;
    var out = Fragment(view.clip_from_view * seen, in.mark, vec3(0.0), dot(world, paint.section), 0.0);
    out.nearness = view.clip_from_view[3][3] * seen.z * view.clip_from_view[1][1] / 2.0;
    // A path lies on the face that it has cut, and a solid's inside on the face that it stands on. Both must win.
    var nearer_pixels = 3.0;
#ifdef VERTEX_NORMALS
    out.normal_in_view = (view.view_from_world * vec4(mesh_normal_local_to_world(in.normal, in.instance), 0.0)).xyz;
    nearer_pixels = 0.0;
#endif
#ifdef CAP
    nearer_pixels = 0.25;
#endif
    let nearer = view.clip_from_view * (seen + vec4(0.0, 0.0, nearer_pixels * mm_per_pixel(out.clip.w), 0.0));
    out.clip.z = nearer.z + nearer.z * (out.clip.w / nearer.w - 1.0);
    return out;
}

fn linear(srgb: vec3<f32>) -> vec3<f32> {
    return srgb * (srgb * (srgb * 0.305 + 0.682) + 0.013);
}

fn lit(colour: vec3<f32>, normal: vec3<f32>) -> vec3<f32> {
    let key = max(dot(normal, vec3(-0.42, 0.72, 0.55)), 0.0);
    let fill = max(dot(normal, vec3(0.62, -0.1, 0.78)), 0.0);
    let shine = pow(max(dot(normal, vec3(-0.24, 0.41, 0.88)), 0.0), 36.0);
    return colour * (0.24 + 0.66 * key + 0.36 * fill) + 0.22 * shine * paint.steps_and_gloss.w;
}

@fragment
fn fragment(in: Fragment) -> @location(0) vec4<f32> {
#ifdef SECTIONED
    if in.beyond_section_mm > 0.0 {
        discard;
    }
#endif
    let colour = linear(mix(in.mark, paint.colour_and_cover.rgb, paint.colour_and_cover.a));
#ifdef CAP
    return vec4(colour * select(1.0, 0.55, u32(in.clip.x + in.clip.y) % 9u == 0u), 1.0);
#else ifdef VERTEX_NORMALS
    let normal = normalize(in.normal_in_view);
    var opacity = 1.0;
#ifdef SEETHROUGH
    opacity = 0.2;
#else ifdef GHOST
    opacity = 0.2 + 0.35 * (1.0 - abs(normal.z));
#endif
    // What is nearer is lighter, which parts parallel faces that overlap.
    return vec4(lit(colour, normal) * (1.0 + 0.3 * tanh(clamp(2.0 * in.nearness, -8.0, 8.0))), opacity);
#else
    let step = round(in.mark.x);
    var is_drawn = step >= paint.steps_and_gloss.x && step < paint.steps_and_gloss.z;
#ifdef DASHES
    is_drawn &= fract(in.mark.z / (2.0 * DASH_PIXELS * mm_per_pixel(1.0 / in.clip.w))) < 0.6;
#endif
    if !is_drawn {
        discard;
    }
    return vec4(colour, select(1.0, 0.4, step > paint.steps_and_gloss.y));
#endif
}
