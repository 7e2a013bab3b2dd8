#!/bin/sh
# Makes the files beside it from generated pictures and tones. They are stored, so that the tests need none of these
# tools. Debian packages: ffmpeg libjpeg-turbo-progs sqlite3 7zip
set -eu
cd "$(dirname "$0")"
picture='-f lavfi -i testsrc2=size=96x64:rate=10:duration=1'
sound='-f lavfi -i aevalsrc=sin(3000*t*t)/2|sin(900*t)/3:s=22050:d=0.6'
date='-metadata creation_time=2024-05-03T08:15:00Z'
encode() { ffmpeg -v error -y "$@"; }

encode $picture $sound $date -c:v libx264 -b:a 16k -movflags faststart index-first.mp4
encode $picture $date -c:v libx265 -x265-params log-level=none:info=0 index-last.mp4
encode $picture -c:v libx264 -g 4 -movflags frag_keyframe+empty_moov fragments.mp4
encode $picture -frames:v 4 -c:v mjpeg -q:v 20 -movflags faststart jpeg-frames.mov
encode $sound -b:a 32k sound.m4a
encode $picture -frames:v 1 -cpu-used 8 picture.avif
encode $picture -frames:v 1 lossy.webp
encode $picture -frames:v 3 -c:v libwebp_anim animated.webp
encode $picture $sound -t 0.4 -c:v mjpeg -q:v 20 -b:a 16k jpeg-frames.avi
encode $picture $sound $date -c:v libx264 -b:a 32k sized.mkv
encode $picture -b:v 40k -live 1 recorded.webm
encode $picture -r 25 -q:v 20 mpeg-1.mpg
encode $picture -r 25 -q:v 20 -f vob mpeg-2.mpg
encode $sound -metadata title=Tone -write_id3v1 1 -q:a 6 tagged.mp3
encode $sound -ar 44100 -b:a 48k -id3v2_version 0 -write_xing 0 bare.mp3
encode $sound -c:a libopus -b:a 24k -page_duration 100000 opus.ogg
encode $sound -t 0.3 -sample_fmt s16 -frame_size 1152 -metadata_header_padding 600 stereo.flac
encode $sound -t 0.1 -ac 1 -sample_fmt s32 -lpc_type fixed -metadata_header_padding 0 deep.flac
encode $picture -frames:v 1 -s 33x20 -pix_fmt bgr24 rows.bmp
encode $picture -frames:v 1 -pix_fmt gray -compression_algo lzw strips.tif
encode -f lavfi -i mandelbrot=size=203x150 -frames:v 1 -f image2pipe -c:v ppm - | cjpeg -progressive -quality 85 >progressive.jpg
jpegtran -progressive -restart 2 -crop 64x48 progressive.jpg >progressive-restarts.jpg

rm -f pages.sqlite stored.7z
sqlite3 pages.sqlite "pragma page_size=512; create table t(a); insert into t values (readfile('progressive-restarts.jpg')),
  (zeroblob(1500)); insert into t select value from generate_series(1, 200); delete from t where rowid = 2"
7zz a -bso0 -mx0 stored.7z progressive-restarts.jpg lossy.webp
