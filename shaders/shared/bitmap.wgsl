// The lattice of the plain chains: one bit for each site.
//
// The torus is cut into strips of STRIP columns, and a word holds one row of one strip. It also
// repeats the next strip's first three columns, so that any 4 x 4 window lies in four words that
// follow one another. A torus of up to 32 columns is one strip, whose rows are rotated instead.

override STRIP: u32;
override STRIPS: u32 = (SIDE + STRIP - 1u) / STRIP;
override LAST_STRIP: u32 = SIDE - (STRIPS - 1u) * STRIP;

struct Window {
    strip: u32,
    shift: u32,
    y: vec4<u32>,
    rows: vec4<u32>,
    // Site (x, y) of the window is bit x + 4y.
    bits: u32,
}

// Exact for every column below 4096, and cheaper than a division.
fn strip_of(x: u32) -> u32 {
    return select((x * (0x100000u / STRIP + 1u)) >> 20u, 0u, STRIPS == 1u);
}

// The window from `corner` on, of four rows if `tall` and otherwise three.
fn window(corner: Site, tall: bool) -> Window {
    let strip = strip_of(corner.x);
    let shift = corner.x - strip * STRIP;
    let y = vec4(corner.y, wrap_down(corner.y + vec2(1u, 2u)), wrap_down(corner + 3u).y);
    let at = strip * SIDE + y;
    var rows = vec4(lattice_word(at.x), lattice_word(at.y), lattice_word(at.z), 0u);
    if tall {
        rows.w = lattice_word(at.w);
    }
    var columns = rows >> vec4(shift);
    if STRIPS == 1u {
        columns |= (rows << vec4(1u)) << vec4(SIDE - 1u - shift);
    }
    let nibbles = (columns & vec4(15u)) << vec4(0u, 4u, 8u, 12u);
    return Window(strip, shift, y, rows, nibbles.x | nibbles.y | nibbles.z | nibbles.w);
}

// The bits of the window that has `site` at (1, 1).
fn block_round(site: Site) -> u32 {
    return window(wrap_up(site - 1u), false).bits;
}

const CENTRE = 5u;

// The directions in which a block's centre has neighbours, for one block in each half of a word.
fn members_around(blocks: u32) -> u32 {
    return ((blocks >> 6u) & 0x10001u) | ((blocks >> 9u) & 0x20002u) | ((blocks >> 7u) & 0x40004u)
        | ((blocks >> 1u) & 0x80008u) | ((blocks << 4u) & 0x300030u);
}

fn flip_bit(at: u32, bit: u32) {
    set_lattice_word(at, lattice_word(at) ^ (1u << bit));
}

fn width_of(strip: u32) -> u32 {
    return select(STRIP, LAST_STRIP, strip == STRIPS - 1u);
}

// Whether a neighbouring strip holds this column too.
fn has_copy(strip: u32, column: u32) -> bool {
    return (STRIPS > 1u) & (column - 3u >= width_of(strip) - 3u);
}

fn flip_copy(strip: u32, column: u32, y: u32) {
    let before = select(strip, STRIPS, strip == 0u) - 1u;
    let after = select(strip + 1u, 0u, strip == STRIPS - 1u);
    let copy = select(
        vec2(after, column - width_of(strip)),
        vec2(before, column + width_of(before)),
        column < 3u,
    );
    flip_bit(copy.x * SIDE + y, copy.y);
}

fn flip(site: Site) {
    let strip = strip_of(site.x);
    let column = site.x - strip * STRIP;
    flip_bit(strip * SIDE + site.y, column);
    if has_copy(strip, column) {
        flip_copy(strip, column, site.y);
    }
}

// Flips two of the window's four middle sites, given from (1, 1), without reading its rows again.
fn flip_within(near: Window, a: vec2<u32>, b: vec2<u32>) {
    var columns = near.shift + 1u + vec2(a.x, b.x);
    if STRIPS == 1u {
        columns = wrap_down(columns);
    }
    let bits = vec2(1u) << columns;
    let upper = select(0u, bits.x, a.y == 1u) | select(0u, bits.y, b.y == 1u);
    set_lattice_word(near.strip * SIDE + near.y.y, near.rows.y ^ bits.x ^ bits.y ^ upper);
    set_lattice_word(near.strip * SIDE + near.y.z, near.rows.z ^ upper);

    // One loop serves both ends, so that invocations that need either go through it together.
    let y = select(near.y.yy, near.y.zz, vec2(a.y, b.y) == vec2(1u));
    var is_first = has_copy(near.strip, columns.x);
    let needs_second = has_copy(near.strip, columns.y);
    if is_first | needs_second {
        loop {
            let end = select(vec2(columns.y, y.y), vec2(columns.x, y.x), is_first);
            flip_copy(near.strip, end.x, end.y);
            if !(is_first & needs_second) {
                break;
            }
            is_first = false;
        }
    }
}

// Puts the particles on an empty lattice, which spares uploading it.
@compute @workgroup_size(WORKGROUP)
fn lay_out(@builtin(global_invocation_id) id: vec3<u32>) {
    if !enter(id.x) {
        return;
    }
    var done = 0u;
    for (; done < order.count; done++) {
        flip(site_of(order.done + done));
    }
    count_work(done);
}
