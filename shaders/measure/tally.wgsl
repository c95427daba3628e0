// The kernel that takes a sample and counts it. The twins are `Replica::record` and
// engine/tally.rs; engine/gpu/tally.rs reads the result.
//
// The model supplies the type `Survey`, `continue_survey` and `measured`.

override MEASURES: u32;
override BLOCKS: u32;
override GROUPS: u32;
override BY_EDGES: u32;
override BIN_SHIFT: u32;

@group(0) @binding(4) var<storage, read_write> tallies: array<atomic<u32>>;
// A survey that takes several dispatches waits here in between.
@group(0) @binding(5) var<storage, read_write> surveys: array<Survey>;

var<private> survey: Survey;

@compute @workgroup_size(WORKGROUP)
fn measure(@builtin(global_invocation_id) id: vec3<u32>) {
    if !enter(id.x) {
        return;
    }
    if order.done > 0u {
        survey = surveys[replica];
    }
    let is_complete = continue_survey();
    if order.is_last == 0u {
        surveys[replica] = survey;
    } else if is_complete {
        record();
    }
}

fn record() {
    let index = field(INDEX);
    let tally = field(TALLY);
    let place = (measured(0u) >> BIN_SHIFT) * GROUPS + index % GROUPS;
    let bin = tally + place * (2u + 2u * BY_EDGES);
    let totals = tally + order.series_at + index % 2u * (1u + 5u * MEASURES);
    if order.block != NONE {
        add_to_tally(bin, 1u);
    }
    if order.series_at != NONE {
        atomicAdd(&tallies[totals], 1u);
    }

    var done = 0u;
    for (; done < MEASURES; done++) {
        let value = measured(done);
        let square = long_product(value, value);
        if order.block != NONE {
            add_to_sums(SUMS + done * (2u * BLOCKS + 4u), value, square);
            if done < BY_EDGES {
                add_to_tally(bin + 2u + 2u * done, value);
            }
        }
        if order.series_at != NONE {
            let at = totals + 1u + 5u * done;
            add_to_tally(at, value);
            add_to_tally(at + 3u, square.y + add_with_carry(at + 2u, square.x));
        }
    }
    count_work(done);
}

fn add_to_sums(at: u32, value: u32, square: Long) {
    let block = at + 2u * order.block;
    set_long_field(block, long_sum(long_field(block), vec2(value, 0u)));

    let squares = at + 2u * BLOCKS;
    let old = long_field(squares);
    let sum = long_sum(old, square);
    set_long_field(squares, sum);
    // A square is below 2^58, so the high word falls exactly when it overflows.
    if sum.y < old.y {
        set_long_field(squares + 2u, long_sum(long_field(squares + 2u), vec2(1u, 0u)));
    }
}

// Whichever addition overflows a word carries, so the total is exact in any order.
fn add_with_carry(at: u32, value: u32) -> u32 {
    return u32(atomicAdd(&tallies[at], value) > ~value);
}

fn add_to_tally(at: u32, value: u32) {
    if value != 0u && add_with_carry(at, value) != 0u {
        atomicAdd(&tallies[at + 1u], 1u);
    }
}

// What a member with these member neighbours adds to (edges, perimeter). Directions 0 to 2 see
// each edge from one end and each triangle from one corner. A share of the perimeter may be
// negative; the sum over a cluster is not.
fn outline(members: u32) -> vec2<u32> {
    let edges = countOneBits(members & 7u);
    let triangles = countOneBits(members & (members >> 1u) & 3u);
    return vec2(edges, 2u * edges - 3u * triangles);
}
