// sprites PICTURE FRAMES: what sprites.py has crsn do, by SDL_BlitSurface.
#include <SDL_image.h>
#include <stdlib.h>

int main(int argc, char **argv) {
    SDL_Surface *loaded = argc == 3 ? IMG_Load(argv[1]) : NULL;
    if (!loaded) return 1;
    SDL_Surface *image = SDL_ConvertSurfaceFormat(loaded, SDL_PIXELFORMAT_ARGB8888, 0);
    SDL_Surface *screen = SDL_CreateRGBSurfaceWithFormat(0, 1280, 720, 32, SDL_PIXELFORMAT_RGB888);
    uint64_t seed = 1;
    for (long frames = strtol(argv[2], NULL, 10); frames > 0; frames--) {
        SDL_FillRect(screen, NULL, 0x203040);
        for (int i = 0; i < 10000; i++) {
            seed = seed * 6364136223846793005U + 1;
            SDL_BlitSurface(
                image, NULL, screen,
                &(SDL_Rect){(int)(seed >> 48) % 1248, (int)(seed >> 32 & 0xffff) % 688});
        }
    }
    return 0;
}
