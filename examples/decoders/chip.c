/* Layered offset min-sum, with 5-bit messages and 8-bit posterior LLRs in two's complement. */
#include <stdint.h>
#include <stdlib.h>
#include <string.h>

enum { LARGEST_MESSAGE = 15, OFFSET = 1, ITERATIONS = 20 };

static int saturated(int value) { return value < -128 ? -128 : value > 127 ? 127 : value; }

static void update_row(int weight, const int32_t *columns, int8_t *messages, int8_t *posteriors) {
    int least = LARGEST_MESSAGE, second = LARGEST_MESSAGE, is_odd = 0;
    for (int at = 0; at < weight; at++) {
        int extrinsic = saturated(posteriors[columns[at]] - messages[at]), size = abs(extrinsic);
        int larger = size > least ? size : least;
        second = larger < second ? larger : second;
        least = size < least ? size : least;
        is_odd ^= extrinsic < 0;
        posteriors[columns[at]] = extrinsic;
    }
    for (int at = 0; at < weight; at++) {
        int extrinsic = posteriors[columns[at]];
        int size = (abs(extrinsic) == least ? second : least) - OFFSET;
        messages[at] = (size < 0 ? 0 : size) * (1 - 2 * (is_odd ^ (extrinsic < 0)));
        posteriors[columns[at]] = saturated(extrinsic + messages[at]);
    }
}

static int is_codeword(int m, const int32_t *starts, const int32_t *columns, const int8_t *llrs) {
    for (int row = 0; row < m; row++) {
        int is_odd = 0;
        for (int at = starts[row]; at < starts[row + 1]; at++) is_odd ^= llrs[columns[at]] < 0;
        if (is_odd) return 0;
    }
    return 1;
}

/* Turns each frame of channel LLRs into its posterior LLRs. `messages` has room for each edge. */
void decode(int frames, int m, int n, const int32_t *starts, const int32_t *columns,
            int8_t *messages, int8_t *llrs, int32_t *iterations) {
    for (int frame = 0; frame < frames; frame++, llrs += n) {
        memset(messages, 0, starts[m]);
        do {
            for (int row = 0; row < m; row++) {
                int first = starts[row];
                update_row(starts[row + 1] - first, columns + first, messages + first, llrs);
            }
        } while (++iterations[frame] < ITERATIONS && !is_codeword(m, starts, columns, llrs));
    }
}
