// Windows-1252, in which spreadsheets save tables in western Europe and America. Any bytes can be
// read so; a text is taken for it only if each byte above ASCII stands where those languages would
// have it. In another code page, some byte nearly always stands where they would not.
#include <string.h>
#include <utf8proc.h>

#include "text.h"

// From 0x80 to 0x9f; the others are their own code points.
static uint32_t character_of(uint8_t byte) {
    static const uint16_t own[] = u"€\0‚ƒ„…†‡ˆ‰Š‹Œ\0Ž\0\0‘’“”•–—˜™š›œ\0žŸ";
    return byte >= 0x80 && byte < 0xa0 ? own[byte - 0x80] : byte;
}

static bool is_among(uint32_t code, const uint16_t *set) {
    while (*set && *set != code) set++;
    return *set;
}

static uint32_t lower(uint32_t code) { return (uint32_t)utf8proc_tolower((utf8proc_int32_t)code); }
static bool is_letter(uint32_t code) {
    return classes_of(code) & CHAR_LETTER && !is_among(code, u"ªºµƒˆ");
}

// Where another Latin code page has a different letter, the neighbours decide.
static bool letter_fits(uint32_t before, uint32_t code, uint32_t after) {
    bool is_last = !is_letter(after), has_vowel = is_among(after, u"aeiouyáéíóú");
    if (after >= 0x80 && !is_last && !is_among(code, u"çñ") && !is_among(after, u"çñß") &&
        !(code == after && is_among(code, u"äöé")) && !(code == u'é' && after == u'â'))
        return false;
    switch (code) {
    case u'á':
    case u'â':
    case u'ä':
    case u'å':
    case u'ç':
    case u'é':
    case u'ë':
    case u'í':
    case u'ó':
    case u'ô':
    case u'ö':
    case u'ú':
    case u'ü':
    case u'ß':
    case u'š':
    case u'ž': return is_letter(before) || !is_last || is_among(code, u"éåó");
    case u'à':
    case u'ì':
    case u'ò':
    case u'ù': return is_last && (is_letter(before) || code == u'à');
    case u'è': return !has_vowel && (is_letter(before) || is_last);
    case u'ê': return is_among(after, u"clmnptvs") || (is_last && is_among(before, u"cu"));
    case u'î': return is_among(after, u"clmnt");
    case u'ï': return is_among(before, u"aeou");
    case u'ñ': return has_vowel && is_letter(before);
    case u'ã': return is_among(after, u"oe") || (is_last && is_among(before, u"hçml"));
    case u'õ': return after == 'e';
    case u'û': return is_among(after, u"tlrc") || before == 'd';
    case u'ø':
    case u'æ': return !is_among(after, u"aiouáéíóú") && (!is_last || code == u'ø');
    case u'œ': return is_among(after, u"ui");
    default: return false;
    }
}

static bool fits(uint32_t before, uint32_t code, uint32_t after) {
    if (is_letter(code))
        return !(classes_of(code) & CHAR_UPPER && classes_of(before) & CHAR_LOWER) &&
               letter_fits(lower(before), lower(code), lower(after));
    if (is_among(code, u"’–—…\u00a0\u00ad´·"))
        return !is_letter(after) || after < 0x80 || code == 0xa0 || code == u'’';
    if (is_among(code, u"„‚«")) return !is_letter(before);
    if (is_among(code, u"‘“”»")) return !is_letter(before) || !is_letter(after);
    // Two bytes in a row are more likely one character of an Asian encoding.
    if (after >= 0x80 && !is_among(after, u"\u00a0”“»’")) return false;
    if (is_among(code, u"€•§©®™°±×÷²ºª¢¥")) return !is_letter(before) || !is_letter(after);
    if (is_among(code, u"£½¼¾")) return !is_letter(after) && !is_letter(before);
    if (code == u'³') return !is_letter(after) && (before == 'm' || !is_letter(before));
    if (code == u'µ') return !is_letter(before) && after < 0x80;
    return is_among(code, u"¿¡") && !is_letter(before) && classes_of(after) & CHAR_UPPER;
}

// Files may have been joined, so each line that is UTF-8 stays as it is.
static size_t line_length(const uint8_t *bytes, size_t count, bool *is_utf8) {
    size_t length = 0;
    while (length < count && bytes[length] != '\n' && bytes[length] != '\r') length++;
    *is_utf8 = valid_utf8(bytes, length) == length;
    return length + (length < count);
}

bool looks_western(const uint8_t *bytes, size_t count) {
    bool is_utf8;
    if (memchr(bytes, 0, count)) return false;
    for (size_t length; count; bytes += length, count -= length) {
        length = line_length(bytes, count, &is_utf8);
        for (size_t i = 0; !is_utf8 && i < length; i++)
            if (bytes[i] >= 0x80 &&
                !fits(i ? character_of(bytes[i - 1]) : ' ', character_of(bytes[i]),
                      i + 1 < length ? character_of(bytes[i + 1]) : ' '))
                return false;
    }
    return true;
}

bool convert_from_western(crsn_host *host, Bytes *text, size_t start, size_t end) {
    enum { MOST_GROWTH = 3 };
    Bytes result = {0};
    bool is_utf8;
    if (!bytes_reserve(host, &result, text->count + (MOST_GROWTH - 1) * (end - start)))
        return false;
    uint8_t *to = mempcpy(result.at, text->at, start);
    for (size_t at = start; at < end;)
        for (size_t stop = at + line_length(text->at + at, end - at, &is_utf8); at < stop; at++)
            to += is_utf8 ? (*to = text->at[at], 1)
                          : crsn_utf8_encode(character_of(text->at[at]), to);
    result.count = (size_t)((uint8_t *)mempcpy(to, text->at + end, text->count - end) - result.at);
    host->release(host, text->at);
    *text = result;
    return true;
}
