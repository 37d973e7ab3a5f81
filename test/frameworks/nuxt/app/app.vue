<script setup>
const { user } = useRoute().query;
</script>

<template>
  <h1>Hello, {{ user }}</h1>
</template>
