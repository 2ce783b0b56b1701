#include "base/compression.h"

#include "base/memory.h"

#define ZLIB_CONST
#include <bzlib.h>
#include <lzma.h>
#include <stdlib.h>
#include <string.h>
#include <zlib.h>
#include <zstd.h>

/* Traces are long and repeat themselves, so quick levels lose little. */
enum {
    GZIP_LEVEL = 3,
    GZIP_WINDOW = 16 + MAX_WBITS,
    GZIP_MEMORY = 8,
    XZ_LEVEL = 1,
    BZIP2_LEVEL = 9,
    ZSTD_LEVEL = 3
};

struct codec {
    compression kind;
    bool encodes;
    union {
        z_stream gzip;
        lzma_stream xz;
        bz_stream bzip2;
        ZSTD_DCtx *zstd_decoder;
        ZSTD_CCtx *zstd_encoder;
    };
};

compression compression_of_content(const uint8_t *bytes, size_t size)
{
    uint8_t mark[COMPRESSION_MARK_BYTES] = {0};
    memcpy(mark, bytes, size < sizeof mark ? size : sizeof mark);
    const bool is_skippable_frame = mark[0] >> 4 == 5 && !memcmp(mark + 1, "\x2a\x4d\x18", 3);
    if (!memcmp(mark, "\x1f\x8b\x08", 3) && mark[3] < 0x20)
        return COMPRESSION_GZIP;
    if (!memcmp(mark, "\3757zXZ", 6))
        return COMPRESSION_XZ;
    if (!memcmp(mark, "BZh", 3) &&
        (!memcmp(mark + 4, "1AY&SY", 6) || !memcmp(mark + 4, "\x17\x72\x45\x38\x50\x90", 6)))
        return COMPRESSION_BZIP2;
    return is_skippable_frame || !memcmp(mark, "\x28\xb5\x2f\xfd", 4) ? COMPRESSION_ZSTD : COMPRESSION_NONE;
}

compression compression_of_name(const char *path)
{
    static const char *const suffixes[] = {[COMPRESSION_GZIP] = ".gz",
                                           [COMPRESSION_XZ] = ".xz",
                                           [COMPRESSION_BZIP2] = ".bz2",
                                           [COMPRESSION_ZSTD] = ".zst"};
    const char *const suffix = strrchr(path, '.');
    for (compression kind = COMPRESSION_GZIP; suffix && kind <= COMPRESSION_ZSTD; kind++)
        if (!strcmp(suffix, suffixes[kind]))
            return kind;
    return COMPRESSION_NONE;
}

static bool begin(codec *coder)
{
    const bool encodes = coder->encodes;
    switch (coder->kind) {
    case COMPRESSION_GZIP:
        return (encodes ? deflateInit2(&coder->gzip, GZIP_LEVEL, Z_DEFLATED, GZIP_WINDOW, GZIP_MEMORY,
                                       Z_DEFAULT_STRATEGY)
                        : inflateInit2(&coder->gzip, GZIP_WINDOW)) == Z_OK;
    case COMPRESSION_XZ:
        return (encodes ? lzma_easy_encoder(&coder->xz, XZ_LEVEL, LZMA_CHECK_CRC64)
                        : lzma_stream_decoder(&coder->xz, UINT64_MAX, 0)) == LZMA_OK;
    case COMPRESSION_BZIP2:
        return (encodes ? BZ2_bzCompressInit(&coder->bzip2, BZIP2_LEVEL, 0, 0)
                        : BZ2_bzDecompressInit(&coder->bzip2, 0, 0)) == BZ_OK;
    case COMPRESSION_ZSTD:
        if (encodes) {
            coder->zstd_encoder = must_have(ZSTD_createCCtx());
            ZSTD_CCtx_setParameter(coder->zstd_encoder, ZSTD_c_compressionLevel, ZSTD_LEVEL);
            ZSTD_CCtx_setParameter(coder->zstd_encoder, ZSTD_c_checksumFlag, 1);
        } else {
            coder->zstd_decoder = must_have(ZSTD_createDCtx());
            ZSTD_DCtx_setParameter(coder->zstd_decoder, ZSTD_d_windowLogMax,
                                   ZSTD_dParam_getBounds(ZSTD_d_windowLogMax).upperBound);
        }
        return true;
    default:
        return true;
    }
}

static codec *codec_new(compression kind, bool encodes)
{
    codec *const coder = allocate(1, sizeof *coder);
    coder->kind = kind;
    coder->encodes = encodes;
    if (!begin(coder))
        out_of_memory();
    return coder;
}

codec *decoder_new(compression kind)
{
    return codec_new(kind, false);
}

codec *encoder_new(compression kind)
{
    return codec_new(kind, true);
}

static codec_status moved(codec_buffers *buffers, size_t in_left, size_t out_left, bool has_ended,
                          bool is_well)
{
    *buffers = (codec_buffers){buffers->in + (buffers->in_left - in_left), in_left,
                               buffers->out + (buffers->out_left - out_left), out_left};
    return has_ended ? CODEC_ENDED : is_well ? CODEC_GOES_ON : CODEC_FAILED;
}

static codec_status step_gzip(codec *coder, codec_buffers *buffers, bool is_last)
{
    z_stream *const stream = &coder->gzip;
    stream->next_in = buffers->in;
    stream->avail_in = (uInt)buffers->in_left;
    stream->next_out = buffers->out;
    stream->avail_out = (uInt)buffers->out_left;
    const int status =
        coder->encodes ? deflate(stream, is_last ? Z_FINISH : Z_NO_FLUSH) : inflate(stream, Z_NO_FLUSH);
    return moved(buffers, stream->avail_in, stream->avail_out, status == Z_STREAM_END,
                 status == Z_OK || status == Z_BUF_ERROR);
}

static codec_status step_xz(codec *coder, codec_buffers *buffers, bool is_last)
{
    lzma_stream *const stream = &coder->xz;
    stream->next_in = buffers->in;
    stream->avail_in = buffers->in_left;
    stream->next_out = buffers->out;
    stream->avail_out = buffers->out_left;
    const lzma_ret status = lzma_code(stream, is_last ? LZMA_FINISH : LZMA_RUN);
    return moved(buffers, stream->avail_in, stream->avail_out, status == LZMA_STREAM_END,
                 status == LZMA_OK || status == LZMA_BUF_ERROR);
}

static codec_status step_bzip2(codec *coder, codec_buffers *buffers, bool is_last)
{
    bz_stream *const stream = &coder->bzip2;
    stream->next_in = (char *)buffers->in;
    stream->avail_in = (unsigned)buffers->in_left;
    stream->next_out = (char *)buffers->out;
    stream->avail_out = (unsigned)buffers->out_left;
    const int status =
        coder->encodes ? BZ2_bzCompress(stream, is_last ? BZ_FINISH : BZ_RUN) : BZ2_bzDecompress(stream);
    return moved(buffers, stream->avail_in, stream->avail_out, status == BZ_STREAM_END, status >= BZ_OK);
}

static codec_status step_zstd(codec *coder, codec_buffers *buffers, bool is_last)
{
    ZSTD_inBuffer in = {buffers->in, buffers->in_left, 0};
    ZSTD_outBuffer out = {buffers->out, buffers->out_left, 0};
    const size_t left = coder->encodes ? ZSTD_compressStream2(coder->zstd_encoder, &out, &in,
                                                              is_last ? ZSTD_e_end : ZSTD_e_continue)
                                       : ZSTD_decompressStream(coder->zstd_decoder, &out, &in);
    return moved(buffers, in.size - in.pos, out.size - out.pos, left == 0 && (is_last || !coder->encodes),
                 !ZSTD_isError(left));
}

static codec_status step_copy(codec *coder, codec_buffers *buffers, bool is_last)
{
    (void)coder;
    const size_t size = buffers->in_left < buffers->out_left ? buffers->in_left : buffers->out_left;
    memcpy(buffers->out, buffers->in, size);
    return moved(buffers, buffers->in_left - size, buffers->out_left - size,
                 is_last && size == buffers->in_left, true);
}

codec_status codec_step(codec *coder, codec_buffers *buffers, bool is_last)
{
    static codec_status (*const steps[])(codec *, codec_buffers *, bool) = {[COMPRESSION_NONE] = step_copy,
                                                                            [COMPRESSION_GZIP] = step_gzip,
                                                                            [COMPRESSION_XZ] = step_xz,
                                                                            [COMPRESSION_BZIP2] = step_bzip2,
                                                                            [COMPRESSION_ZSTD] = step_zstd};
    return steps[coder->kind](coder, buffers, is_last);
}

void codec_free(codec *coder)
{
    const compression kind = coder ? coder->kind : COMPRESSION_NONE;
    if (kind == COMPRESSION_GZIP)
        (coder->encodes ? deflateEnd : inflateEnd)(&coder->gzip);
    else if (kind == COMPRESSION_XZ)
        lzma_end(&coder->xz);
    else if (kind == COMPRESSION_BZIP2)
        (coder->encodes ? BZ2_bzCompressEnd : BZ2_bzDecompressEnd)(&coder->bzip2);
    else if (kind == COMPRESSION_ZSTD && coder->encodes)
        ZSTD_freeCCtx(coder->zstd_encoder);
    else if (kind == COMPRESSION_ZSTD)
        ZSTD_freeDCtx(coder->zstd_decoder);
    free(coder);
}
