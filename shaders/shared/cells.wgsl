// The lattice of the foraging models: CELL_BITS for each site. The twin is lattice/world.rs.
//
// A word holds one row of a narrow strip, and a strip's rows follow one another, so that a site's
// neighbours mostly share its cache line. The codes are those of engine/gpu/cells.rs. Obstacles
// are not cells: they are the same in every replica.

const EMPTY = 0u;
const D = 1u;
const FOOD = 2u;
// Set on members only while a sample searches for clusters.
const MARK = 1u << (CELL_BITS - 1u);
const CELLS_PER_WORD = 32u / CELL_BITS;

fn word_of(site: Site) -> u32 {
    return site.x / CELLS_PER_WORD * SIDE + site.y;
}

fn shift_of(site: Site) -> u32 {
    return site.x % CELLS_PER_WORD * CELL_BITS;
}

fn cell(site: Site) -> u32 {
    return (lattice_word(word_of(site)) >> shift_of(site)) & (2u * MARK - 1u);
}

// Changes a cell by the exclusive or of its old and its new code.
fn flip(site: Site, change: u32) {
    set_lattice_word(word_of(site), lattice_word(word_of(site)) ^ (change << shift_of(site)));
}

fn is_member(code: u32) -> bool {
    return (code & ~MARK) > D;
}

// Ends an activation: the particle on `source` goes from state `old` to `state`, and to `goal` if
// it `moves`.
fn settle(particle: u32, source: Site, old: u32, state: u32, goal: Site, moves: bool) {
    let change = old ^ select(state, EMPTY, moves);
    if change != 0u {
        flip(source, change);
    }
    if moves {
        flip(goal, state);
        move_particle(particle, source, goal);
    }
    dispersed += u32(state == D) - u32(old == D);
    gathered += u32(is_gathered(state)) - u32(is_gathered(old));
}

// Puts particles and food on an empty lattice, which spares uploading it.
@compute @workgroup_size(WORKGROUP)
fn lay_out(@builtin(global_invocation_id) id: vec3<u32>) {
    if !enter(id.x) {
        return;
    }
    var done = 0u;
    for (; done < order.count; done++) {
        // An unused place for food is all zeros, and changes nothing.
        let word = field(SITES + order.done + done);
        flip(unpack_site(word), word >> 24u);
    }
    count_work(done);
}

// Notes each particle's state beside its site, which spares downloading the lattice.
@compute @workgroup_size(WORKGROUP)
fn read_out(@builtin(global_invocation_id) id: vec3<u32>) {
    if !enter(id.x) {
        return;
    }
    var done = 0u;
    for (; done < order.count; done++) {
        let site = site_of(order.done + done);
        set_field(SITES + order.done + done, pack_site(site) | (cell(site) << 24u));
    }
    count_work(done);
}
